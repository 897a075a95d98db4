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

static void review_key_purpose(mc_analysis *analysis, const mc_check *check)
{
    const mc_key_type tag = mc_key_type_of(check->key.name.id);
    const bool is_for_kms = check->key.type == MC_KEY_TRK || check->key.type == MC_KEY_INK;
    if (check->key.name.kind == MC_NAME_ID && tag != MC_KEY_CSK && tag != MC_KEY_SPK &&
        !(is_for_kms && analysis->input->carrier == MC_OVER_HTTP))
        mc_add_finding(analysis, MC_RULE_KEY_PURPOSE, check->wire, "key ID %08x has purpose tag %u (%s)",
                       check->key.name.id, check->key.name.id >> 28,
                       tag == MC_KEY_XPK ? "not assigned" : mc_key_type_names[tag]);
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
    MC_EACH (const mc_item, item, analysis->result->items)
        if (mc_is_xml_item(item))
            review_key_purpose(analysis, &item->check);
    MC_EACH (const mc_signature, signature, analysis->result->signatures)
        review_key_purpose(analysis, &signature->check);
    review_variants(analysis);
}
