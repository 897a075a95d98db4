#include "result/build.h"

enum {
    /* The verdict counts every check, however many are listed. */
    MAX_CAUSES = 64, /* of each status */
    MAX_KEYS = 64,
};

static bool is_same_cause(const mc_cause *cause, const mc_check *check, mc_rule rule)
{
    const mc_check *known = cause->check;
    /* One missing key is one cause, whether it was wanted for items or for signatures. */
    return known->reason == check->reason && (cause->rule == rule || mc_status_of(check) != MC_BAD) &&
           known->mistake == check->mistake && g_strcmp0(known->detail, check->detail) == 0 &&
           mc_same_key_name(known->key.name, check->key.name);
}

static void count_key(mc_result *result, const mc_check *check)
{
    const mc_key_use *key = &check->key;
    const bool has_worked = key->derivation != MC_DERIVATION_NONE;
    if (!has_worked && key->name.kind == MC_NAME_NONE)
        return;
    mc_used_key *used = result->keys.first;
    while (used && !(mc_same_key_name(used->key->name, key->name) &&
                     (!has_worked || !used->good ||
                      (used->key->derivation == key->derivation &&
                       (!used->key->user || !key->user || used->key->user == key->user)))))
        used = used->next;
    if (!used) {
        if (result->keys.count == MAX_KEYS)
            return;
        used = MC_NEW(result->arena, mc_used_key);
        MC_APPEND(result->keys, used);
    }
    if (!used->key || (!used->good && (has_worked || key->source)) || (key->user && !used->key->user))
        used->key = key;
    used->good += has_worked;
    used->failed += !has_worked;
}

static void count(mc_result *result, const mc_check *check, mc_rule rule, const char *subject)
{
    result->reason = mc_worse(result->reason, check->reason);
    count_key(result, check);
    if (!check->reason) {
        result->variants |= check->variants;
        return;
    }
    unsigned alike = 0;
    MC_EACH (mc_cause, known, result->causes) {
        if (is_same_cause(known, check, rule)) {
            known->count++;
            return;
        }
        alike += mc_status_of(known->check) == mc_status_of(check);
    }
    if (alike == MAX_CAUSES)
        return;
    MC_ADD(result->arena, result->causes, mc_cause, NULL, check, rule, subject, 1);
}

static void count_problems(mc_result *result, bool unsigned_bodies)
{
    MC_EACH (const mc_problem, problem, result->problems) {
        if ((problem->reason == MC_REASON_UNSIGNED_BODY) != unsigned_bodies)
            continue;
        mc_check *check = MC_MAKE(result->arena, mc_check, .reason = problem->reason,
                                  .detail = problem->detail, .wire = problem->wire);
        count(result, check, unsigned_bodies ? MC_RULE_UNSIGNED_BODY : MC_RULE_MALFORMED_BODY, "message");
    }
}

static bool has_worked_in(const mc_result *result, mc_key_name name)
{
    MC_EACH (const mc_item, item, result->items)
        if (item->check.key.derivation && mc_same_key_name(item->check.key.name, name))
            return true;
    MC_EACH (const mc_signature, signature, result->signatures)
        if (signature->check.key.derivation && mc_same_key_name(signature->check.key.name, name))
            return true;
    return false;
}

/* Beside other protection, MIKEY is let off only where the user has not given the means to check it. */
static void count_mikeys(mc_result *result)
{
    const bool stands_alone = !result->items.count && !result->signatures.count;
    MC_EACH (const mc_mikey, mikey, result->mikeys) {
        mc_check *check = mc_alloc(result->arena, sizeof *check);
        *check = mc_mikey_check(mikey);
        if (stands_alone || mikey->content.reason || !mikey->lacks_only_means)
            count(result, check, MC_RULE_MIKEY_SIGNATURE_BAD, "MIKEY message");
    }
}

/* A key that opens the message's own content is the right one for its key parameters too. */
static void blame_key_parameters(mc_result *result)
{
    MC_EACH (mc_mikey, mikey, result->mikeys)
        if (mikey->fails_loaded_key && has_worked_in(result, mikey->name))
            mikey->content = (mc_check){.reason = MC_REASON_KEY_PARAMETERS};
}

static void excuse(mc_check *check, const char *doubt)
{
    if (mc_status_of(check) == MC_BAD)
        *check = (mc_check){
            .reason = MC_REASON_INEXACT_COPY, .detail = doubt, .key = check->key, .wire = check->wire};
}

/* The sender is not to blame for what a log may have done. Line ends change neither base64 nor canonical XML,
 * so an XML item or an HMAC that fails is still bad, unless the log may have done more. */
static void excuse_inexact_copy(mc_result *result, const mc_input *input)
{
    const char *doubt = input->doubt;
    const bool is_any = input->doubt_extent >= MC_DOUBT_ANY_OCTET;
    if (input->doubt_extent == MC_DOUBT_WHOLENESS && result->is_mc)
        mc_add_problem(result, MC_REASON_INEXACT_COPY, doubt, MC_ABSENT);
    MC_EACH (mc_indirect, reference, result->indirects)
        if (is_any)
            excuse(&reference->check, doubt);
    MC_EACH (mc_signature, signature, result->signatures)
        if (is_any || signature->check.reason != MC_REASON_HMAC_MISMATCH)
            excuse(&signature->check, doubt);
    MC_EACH (mc_item, item, result->items)
        if (is_any || !mc_is_xml_item(item))
            excuse(&item->check, doubt);
    MC_EACH (mc_mikey, mikey, result->mikeys) {
        excuse(&mikey->signature, doubt);
        excuse(&mikey->content, doubt);
    }
    MC_EACH (mc_problem, problem, result->problems) {
        if (problem->reason == MC_REASON_MALFORMED ||
            (is_any && mc_reasons[problem->reason].status == MC_BAD)) {
            problem->reason = MC_REASON_INEXACT_COPY;
            problem->detail = doubt;
        }
    }
}

/* Nothing in our own copy is as it was sent, so no check counts, whether it holds or fails. The values stay.
 */
static void set_checks_aside(mc_result *result)
{
    *result = (mc_result){.arena = result->arena,
                          .is_mc = true,
                          .sip = result->sip,
                          .root = result->root,
                          .parts = result->parts,
                          .values = result->values};
    mc_add_problem(result, MC_REASON_DECRYPTED_COPY, "check the original", MC_ABSENT);
}

static bool meets_limit(const mc_result *result)
{
    bool is_met = result->is_over_limit;
    MC_EACH (const mc_item, item, result->items)
        is_met = is_met || item->check.reason == MC_REASON_LIMIT;
    MC_EACH (const mc_signature, signature, result->signatures)
        is_met = is_met || signature->check.reason == MC_REASON_LIMIT;
    MC_EACH (const mc_mikey, mikey, result->mikeys)
        is_met = is_met || mikey->signature.reason == MC_REASON_LIMIT || mikey->recovery == MC_REASON_LIMIT;
    MC_EACH (const mc_indirect, reference, result->indirects)
        is_met = is_met || reference->check.reason == MC_REASON_LIMIT;
    return is_met;
}

/* What seems to be missing may lie past the limit. A tag or digest that fails is still bad. */
static void excuse_what_is_missing(mc_result *result)
{
    memset(&result->type_faults, 0, sizeof result->type_faults);
    MC_EACH (mc_problem, problem, result->problems) {
        if (problem->reason == MC_REASON_UNSIGNED_BODY) {
            problem->reason = MC_REASON_LIMIT;
            problem->detail = mc_join(result->arena, "no signature was found for ", problem->detail, NULL);
        }
    }
    MC_EACH (mc_signature, signature, result->signatures)
        if (signature->check.reason == MC_REASON_REFERENCE_MISSING)
            signature->check.reason = MC_REASON_LIMIT;
}

void mc_decide(mc_result *result, const mc_input *input)
{
    if (input->is_decrypted_copy)
        set_checks_aside(result);
    blame_key_parameters(result);
    if (input->doubt)
        excuse_inexact_copy(result, input);
    result->is_over_limit = meets_limit(result);
    if (result->is_over_limit)
        excuse_what_is_missing(result);
    /* In the order of how much each explains: a cut comes before the checks that it left undone. */
    count_problems(result, false);
    count_mikeys(result);
    MC_EACH (const mc_signature, signature, result->signatures)
        count(result, &signature->check, MC_RULE_SIGNATURE_BAD, "signature");
    MC_EACH (const mc_item, item, result->items)
        count(result, &item->check, MC_RULE_DECRYPTION_BAD, item->name);
    MC_EACH (const mc_indirect, reference, result->indirects)
        count(result, &reference->check, MC_RULE_INDIRECT_HASH, "external body");
    count_problems(result, true);
    MC_EACH (mc_cause, cause, result->causes)
        if (cause->count > 1)
            cause->subject = mc_format(result->arena, "%s and %u more", cause->subject, cause->count - 1);

    const bool is_protected = result->items.count || result->signatures.count || result->mikeys.count;
    result->verdict = result->reason || is_protected ? mc_reasons[result->reason].status : MC_CLEAR;
}
