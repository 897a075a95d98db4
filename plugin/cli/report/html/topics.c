/* What a message is, in the words that a reader would search for. */
#include "report/html/parts.h"

enum {
    FIRST_REFUSAL = 300
};

typedef struct {
    const char *topic;
    const char *value;  /* the name of one that it has, */
    const char *starts; /* and how its text begins */
    const char *header; /* or one that it has, */
    const char *holds;  /* and what stands in that, or with no header anywhere in the message */
} sign;

/* The rows of one topic are next to each other. */
static const sign signs[] = {
    {"emergency alert", .value = "alert-ind", .starts = "true"},
    {"emergency alert", .value = "alert-ind", .starts = "1"},
    {"no alert", .value = "alert-ind", .starts = "false"},
    {"no alert", .value = "alert-ind", .starts = "0"},
    {"emergency", .value = "emergency-ind", .starts = "true"},
    {"emergency", .value = "emergency-ind", .starts = "1"},
    {"imminent peril", .value = "imminentperil-ind", .starts = "true"},
    {"imminent peril", .value = "imminentperil-ind", .starts = "1"},
    {"short data", .value = "sds-type", .starts = "SDS"},
    {"short data", .holds = "icsi.mcdata.sds"},
    {"short data", .holds = "-sds</"},
    {"file distribution", .value = "sds-type", .starts = "FD"},
    {"file distribution", .holds = "icsi.mcdata.fd"},
    {"file distribution", .holds = "-fd</"},
    {"disposition", .value = "sds-disposition"},
    {"location", .value = "latitude"},
    {"location", .value = "sds-latitude"},
    {"location", .holds = "location-info+xml"},
    {"authorisation", .value = "mcptt-access-token"},
    {"authorisation", .value = "mcvideo-access-token"},
    {"authorisation", .value = "mcdata-access-token"},
    {"affiliation", .holds = ":affiliation "},
    {"affiliation", .holds = "<affiliation "},
    {"affiliation", .holds = "affiliation-command+xml"},
    {"conference state", .header = "Event", .holds = "conference"},
    {"document change", .header = "Event", .holds = "xcap-diff"},
    {"settings", .header = "Event", .holds = "poc-settings"},
};

static mc_span header_of(const record *message, const char *name)
{
    mc_span rest = mc_str(message->sip_text ? message->sip_text : "");
    mc_next_line(&rest);
    for (mc_header header; mc_next_header(&rest, &header);)
        if (header.value.at && mc_equals_nocase(header.name, name))
            return header.value;
    return MC_ABSENT;
}

static bool has_sign(const record *message, const sign *one)
{
    if (one->header)
        return mc_find_nocase(header_of(message, one->header), one->holds);
    if (one->holds)
        return !message->status && message->sip_text && strstr(message->sip_text, one->holds);
    MC_EACH (const record_value, value, message->values)
        if (g_strcmp0(value->name, one->value) == 0 &&
            (!one->starts || (value->text && g_str_has_prefix(value->text, one->starts))))
            return true;
    return false;
}

/* Its phrase, and the text of its warning in quotes. */
static void append_refusal(GString *text, const record *message)
{
    mc_span rest = mc_str(message->sip_text);
    const mc_span phrase = mc_skip(mc_next_line(&rest), strlen("SIP/2.0 403 "));
    const mc_span warning = header_of(message, "Warning");
    const char *quote = warning.len ? memchr(warning.at, '"', warning.len) : NULL;
    mc_append(text, mc_head(phrase, MAX_TERM_SIZE));
    if (quote) {
        const mc_span said = mc_head(mc_between(quote, mc_end(warning)), MAX_TERM_SIZE);
        mc_append(g_string_append_c(text, ' '), said);
    }
}

const char *describe_topics(const record *message)
{
    GString *text = g_string_new(NULL);
    if (message->status >= FIRST_REFUSAL && message->sip_text)
        append_refusal(text, message);
    const char *last = "";
    for (size_t i = 0; i < G_N_ELEMENTS(signs); i++) {
        if (strcmp(signs[i].topic, last) != 0 && has_sign(message, &signs[i])) {
            last = signs[i].topic;
            g_string_append(g_string_append(text, text->len ? ", " : ""), last);
        }
    }
    return mc_copy_text(message->arena, mc_take(message->arena, text));
}
