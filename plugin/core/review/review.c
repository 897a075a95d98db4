#include "review/review.h"

enum {
    MAX_FINDINGS_PER_RULE = 16,
    MAX_NAMES_LISTED = 8,
};

mc_finding *mc_add_finding(mc_analysis *analysis, mc_rule rule, mc_span wire, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *text = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    unsigned count = 0;
    MC_EACH (const mc_finding, known, analysis->result->findings)
        if (known->rule == rule && (++count == MAX_FINDINGS_PER_RULE || strcmp(known->text, text) == 0))
            return NULL;
    mc_finding *finding = MC_NEW(analysis->arena, mc_finding);
    *finding = (mc_finding){NULL, rule, mc_rules[rule].severity, mc_copy_text(analysis->arena, mc_str(text)),
                            0,    wire};
    MC_APPEND(analysis->result->findings, finding);
    return finding;
}

static void review_failures(mc_analysis *analysis)
{
    MC_EACH (const mc_cause, cause, analysis->result->causes) {
        if (mc_status_of(cause->check) != MC_BAD)
            continue;
        const bool is_likely_key = cause->check->key_is_suspect;
        mc_check plain = *cause->check;
        plain.hint = MC_HINT_NONE;
        mc_add_finding(
            analysis, cause->rule, plain.wire, "%s: %s%s", cause->subject,
            mc_explain(analysis->arena, &plain),
            is_likely_key        ? mc_format(analysis->arena,
                                             "; %s has authenticated nothing in the capture, so the key or its "
                                                    "user ID is the likely cause: it is probably wrong",
                                             mc_key_label(analysis->arena, &plain.key))
            : cause->check->hint ? mc_format(analysis->arena, "; %s", mc_hints[MC_HINT_ALTERED].text)
                                 : "");
    }
}

/* The names of the clear values of one sensitivity, or NULL if there are none. */
static const char *clear_names(mc_analysis *analysis, mc_sensitivity sensitivity, mc_span *wire)
{
    const char *names[MAX_NAMES_LISTED + 1] = {NULL};
    size_t count = 0;
    MC_EACH (const mc_value, value, analysis->result->values) {
        if (value->item || value->field->sensitivity != sensitivity || count == MAX_NAMES_LISTED ||
            g_strv_contains(names, value->name))
            continue;
        if (!count)
            *wire = value->wire;
        names[count++] = value->name;
    }
    g_autofree char *list = count ? g_strjoinv(", ", (char **)names) : NULL;
    return list ? mc_copy(analysis->arena, mc_str(list)).at : NULL;
}

static void review_confidentiality(mc_analysis *analysis)
{
    const bool encrypts = mc_encrypts_xml(analysis->result);
    mc_span wire = MC_ABSENT;
    const char *names = clear_names(analysis, MC_MUST_ENCRYPT, &wire);
    if (names && encrypts)
        mc_add_finding(analysis, MC_RULE_SENSITIVE_IN_CLEAR, wire, "in clear beside encrypted items: %s",
                       names);
    if (names && analysis->session->required.confidentiality && analysis->input->carrier == MC_OVER_SIP)
        mc_add_finding(analysis, MC_RULE_CONFIDENTIALITY_REQUIRED, wire, "not encrypted: %s", names);
    names = encrypts ? clear_names(analysis, MC_MAY_ENCRYPT, &wire) : NULL;
    if (names)
        mc_add_finding(analysis, MC_RULE_SENSITIVE_IN_CLEAR, wire,
                       "in clear, which the specifications leave open: %s", names)
            ->severity = MC_WARNING;
}

static void review_integrity(mc_analysis *analysis)
{
    if (!analysis->session->required.integrity || analysis->input->carrier != MC_OVER_SIP)
        return;
    MC_EACH (const mc_part, part, analysis->result->parts) {
        bool may_be_signed = false;
        for (const mc_scope *scope = part->scope; scope; scope = scope->outer)
            may_be_signed = may_be_signed || scope->is_signed || scope->coverage_unknown;
        if (!may_be_signed && mc_is_xml(part) && part->type.use != MC_TYPE_GENERAL) {
            mc_add_finding(analysis, MC_RULE_INTEGRITY_REQUIRED, part->wire, "%s is not signed",
                           part->type.name);
            return;
        }
    }
}

typedef struct {
    const mc_value *clear;
    bool is_encrypted;
} sighting;

static sighting look_for(const mc_result *result, mc_value_kind kind)
{
    sighting seen = {NULL, false};
    MC_EACH (const mc_value, value, result->values) {
        if (value->field->kind != kind || value->field->attribute)
            continue;
        seen.is_encrypted = seen.is_encrypted || value->item;
        seen.clear = value->item ? seen.clear : value;
    }
    MC_EACH (const mc_item, item, result->items)
        seen.is_encrypted = seen.is_encrypted || (item->field && item->field->kind == kind);
    return seen;
}

/* Only a registration carries an access token, whether in REGISTER, PUBLISH or SUBSCRIBE. */
static void review_registration(mc_analysis *analysis)
{
    const sighting token = look_for(analysis->result, MC_VALUE_ACCESS_TOKEN);
    const sighting client = look_for(analysis->result, MC_VALUE_CLIENT_ID);
    const mc_value *clear = token.is_encrypted ? client.clear : (client.is_encrypted ? token.clear : NULL);
    if (clear)
        mc_add_finding(analysis, MC_RULE_PARTIAL_REGISTRATION, clear->wire,
                       "%s is in clear, and the %s is encrypted", clear->name,
                       token.is_encrypted ? "access token" : "client ID");
}

static void review_variants(mc_analysis *analysis)
{
    mc_variants seen = analysis->result->variants;
    if (analysis->input->carrier != MC_OVER_SIP)
        seen &= ~MC_VARIANT(SAME_DOCUMENT);
    for (mc_rule rule = 0; rule < MC_RULE_COUNT; rule++)
        for (mc_variant variant = 0; seen & mc_rules[rule].variants && variant < MC_VARIANT_COUNT; variant++)
            if ((seen & mc_rules[rule].variants) >> variant & 1)
                mc_add_finding(analysis, rule, MC_ABSENT, "%s", mc_variant_terms[variant].text);
}

void mc_review_message(mc_analysis *analysis)
{
    review_failures(analysis);
    review_confidentiality(analysis);
    review_integrity(analysis);
    mc_review_leaks(analysis);
    mc_review_keys(analysis);
    MC_EACH (const mc_data_message, message, analysis->result->data_messages)
        if (message->fault && !analysis->result->problems.count)
            mc_add_finding(analysis, MC_RULE_MCDATA_MALFORMED, message->wire, "%s: %s", message->name,
                           message->fault);
    review_registration(analysis);
    review_variants(analysis);
}
