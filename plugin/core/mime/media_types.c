#include "mime/media_types.h"

#define VENDOR "application/vnd.3gpp."
#define MC_XML(name) \
    { \
        VENDOR name "+xml", MC_BODY_XML, MC_TYPE_MC \
    }
#define EACH_SERVICE(name) MC_XML("mcptt-" name), MC_XML("mcdata-" name), MC_XML("mcvideo-" name)
#define MISSPELT(name) \
    { \
        name, MC_BODY_XML, MC_TYPE_MC_DRAFT \
    }
#define SHARED(name) \
    { \
        "application/" name "+xml", MC_BODY_XML, MC_TYPE_SHARED \
    }

/* TS 24.379 6.6.3.1, TS 24.281 6.6.3.1, TS 24.282 6.5.3.1; the misspellings are the specifications' own. */
const mc_media_type mc_media_types[] = {
    {"multipart/mixed", MC_BODY_MULTIPART, MC_TYPE_GENERAL},
    {VENDOR "mcptt-signed+xml", MC_BODY_SIGNATURES, MC_TYPE_MC},
    EACH_SERVICE("info"),
    EACH_SERVICE("location-info"),
    EACH_SERVICE("affiliation-command"),
    EACH_SERVICE("mbms-usage-info"),
    EACH_SERVICE("mbs-usage-info"),
    EACH_SERVICE("regroup"),
    MC_XML("mcptt-floor-request"),
    MC_XML("mcvideo-transmission-request"),
    MC_XML("mcdata-msgstore-ctrl-request"),
    SHARED("pidf"),
    SHARED("resource-lists"),
    SHARED("resources-list"),
    SHARED("conference-info"),
    SHARED("poc-settings"),
    SHARED("xcap-diff"),
    SHARED("simple-filter"),
    {VENDOR "mcdata-signed+xml", MC_BODY_SIGNATURES, MC_TYPE_MC_DRAFT},
    MISSPELT(VENDOR "location-info+xml"),
    MISSPELT(VENDOR "mvdata-mbs-usage-info+xml"),
    MISSPELT(VENDOR "mvdata-info+xml"),
    MISSPELT(VENDOR "mcpttinfo+xml"),
    {"message/sip", MC_BODY_SIP, MC_TYPE_GENERAL},
    {NULL, MC_BODY_OTHER, MC_TYPE_GENERAL},
};

mc_media_type mc_classify(const char *name)
{
    const mc_span text = mc_str(name);
    if (mc_equals(text, "application/sdp"))
        return (mc_media_type){name, MC_BODY_SDP, MC_TYPE_GENERAL};
    for (const mc_media_type *type = mc_media_types; type->name; type++) {
        if (strncmp(type->name, name, text.len) != 0)
            continue;
        if (!type->name[text.len])
            return *type;
        if (strcmp(type->name + text.len, "+xml") == 0)
            return (mc_media_type){name, type->kind,
                                   type->use == MC_TYPE_SHARED ? type->use : MC_TYPE_MC_DRAFT};
    }
    if (mc_equals(text, "application/mikey"))
        return (mc_media_type){name, MC_BODY_MIKEY, MC_TYPE_GENERAL};
    if (mc_starts(text, "multipart/"))
        return (mc_media_type){name, MC_BODY_MULTIPART, MC_TYPE_GENERAL};
    if (!mc_ends_nocase(text, "+xml") && !mc_ends_nocase(text, "/xml"))
        return (mc_media_type){name, MC_BODY_OTHER, MC_TYPE_GENERAL};
    if (mc_starts(text, VENDOR "mc") && !mc_starts(text, VENDOR "mcid"))
        return (mc_media_type){name, mc_ends_nocase(text, "-signed+xml") ? MC_BODY_SIGNATURES : MC_BODY_XML,
                               MC_TYPE_MC};
    return (mc_media_type){name, MC_BODY_XML, MC_TYPE_GENERAL};
}
