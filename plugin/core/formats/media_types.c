#include "formats/media_types.h"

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
    {VENDOR "mcdata-signalling", MC_BODY_MCDATA, MC_TYPE_MC},
    {VENDOR "mcdata-payload", MC_BODY_MCDATA, MC_TYPE_MC},
    {VENDOR "mcdata-file", MC_BODY_FILE, MC_TYPE_MC},
    {VENDOR "mc-signalling-ear", MC_BODY_EAR, MC_TYPE_MC},
    {"message/sip", MC_BODY_SIP, MC_TYPE_GENERAL},
    {NULL, MC_BODY_OTHER, MC_TYPE_GENERAL},
};

/* Types that we read but have no claim on. */
static const mc_media_type others[] = {
    {"application/sdp", MC_BODY_SDP, MC_TYPE_GENERAL},
    {"application/mikey", MC_BODY_MIKEY, MC_TYPE_GENERAL},
    {"message/external-body", MC_BODY_EXTERNAL, MC_TYPE_GENERAL},
    {"application/xcap-att+xml", MC_BODY_XCAP_ATTRIBUTE, MC_TYPE_GENERAL},
};

mc_media_type mc_classify(const char *name)
{
    const mc_span text = mc_str(name);
    for (size_t i = 0; i < G_N_ELEMENTS(others); i++)
        if (mc_equals(text, others[i].name))
            return others[i];
    for (const mc_media_type *type = mc_media_types; type->name; type++) {
        if (strncmp(type->name, name, text.len) != 0)
            continue;
        if (!type->name[text.len])
            return *type;
        if (strcmp(type->name + text.len, "+xml") == 0)
            return (mc_media_type){name, type->kind,
                                   type->use == MC_TYPE_SHARED ? type->use : MC_TYPE_MC_DRAFT};
    }
    if (mc_starts(text, "multipart/"))
        return (mc_media_type){name, MC_BODY_MULTIPART, MC_TYPE_GENERAL};
    if (!mc_ends_nocase(text, "+xml") && !mc_ends_nocase(text, "/xml"))
        return (mc_media_type){name, MC_BODY_OTHER, MC_TYPE_GENERAL};
    if (mc_starts(text, VENDOR "mc") && !mc_starts(text, VENDOR "mcid"))
        return (mc_media_type){name, mc_ends_nocase(text, "-signed+xml") ? MC_BODY_SIGNATURES : MC_BODY_XML,
                               MC_TYPE_MC};
    return (mc_media_type){name, MC_BODY_XML, MC_TYPE_GENERAL};
}

bool mc_is_shared_root(mc_span name)
{
    static const char *const roots[] = {"presence",     "resource-lists", "conference-info",
                                        "poc-settings", "xcap-diff",      "filter-set"};
    for (size_t i = 0; i < G_N_ELEMENTS(roots); i++)
        if (mc_equals(name, roots[i]))
            return true;
    return false;
}

static bool is_in_table(const char *name)
{
    const mc_media_type *type = mc_media_types;
    while (type->name && strcmp(type->name, name) != 0)
        type++;
    return type->name != NULL;
}

bool mc_is_listed_for_signing(const mc_media_type *type, const char *root)
{
    static const char *const unlisted[] = {"-regroup", "-transmission-request", "-msgstore-ctrl-request",
                                           "/simple-filter"};
    bool is_listed = type->use != MC_TYPE_GENERAL && (type->use != MC_TYPE_MC || is_in_table(type->name));
    for (size_t i = 0; is_listed && i < G_N_ELEMENTS(unlisted); i++)
        is_listed = !strstr(type->name, unlisted[i]);
    if (is_listed || !root)
        return is_listed;
    const mc_span name = mc_str(root);
    return (mc_is_shared_root(name) && !mc_equals(name, "filter-set")) || mc_equals(name, "command-list") ||
           mc_equals(name, "location-info") || mc_ends_nocase(name, "floor-request") ||
           (mc_starts(name, "mc") && mc_ends_nocase(name, "info"));
}
