/* When the rules that restate a check count as having applied. What could not be checked passes nothing. */
#include "review/reviewing.h"

static void apply_if(const mc_reviewing *review, mc_rule rule, bool applies)
{
    if (applies)
        mc_apply(review, rule);
}

static void apply_protection(const mc_reviewing *review)
{
    const mc_result *result = review->result;
    const bool is_whole = !result->problems.count;
    bool are_signatures_good = result->signatures.count;
    MC_EACH (const mc_signature, signature, result->signatures)
        are_signatures_good = are_signatures_good && !signature->check.reason;
    bool are_items_good = result->items.count;
    MC_EACH (const mc_item, item, result->items) {
        are_items_good = are_items_good && !item->check.reason;
        apply_if(review, MC_RULE_TYPE_MISMATCH, is_whole && item->kind == MC_ITEM_ELEMENT);
    }
    apply_if(review, MC_RULE_SIGNATURE_BAD, is_whole && are_signatures_good);
    apply_if(review, MC_RULE_UNSIGNED_BODY, is_whole && are_signatures_good);
    apply_if(review, MC_RULE_DECRYPTION_BAD, is_whole && are_items_good);
    apply_if(review, MC_RULE_MALFORMED_BODY, is_whole && mc_has_content(result));
    apply_if(review, MC_RULE_SENSITIVE_IN_CLEAR, is_whole && mc_encrypts_xml(result));
    apply_if(review, MC_RULE_KEY_PURPOSE, mc_xml_key(result) && review->input->carrier == MC_OVER_SIP);
}

void mc_apply_checks(const mc_reviewing *review)
{
    const mc_result *result = review->result;
    apply_protection(review);
    bool are_mikeys_good = result->mikeys.count;
    MC_EACH (const mc_mikey, mikey, result->mikeys)
        are_mikeys_good = are_mikeys_good && !mikey->signature.reason;
    apply_if(review, MC_RULE_MIKEY_SIGNATURE_BAD, are_mikeys_good);
    MC_EACH (const mc_used_key, used, result->keys)
        apply_if(review, MC_RULE_KEY_VALIDITY,
                 used->good && !review->input->lacks_time &&
                     (used->key->validity.activation || used->key->validity.expiry));
    MC_EACH (const mc_data_message, message, result->data_messages)
        apply_if(review, MC_RULE_MCDATA_MALFORMED, message->fields.count && !result->problems.count);
    MC_EACH (const mc_indirect, reference, result->indirects) {
        apply_if(review, MC_RULE_INDIRECT_HASH, reference->hash_status == MC_GOOD);
        apply_if(review, MC_RULE_INDIRECT_SIZE, reference->size_status == MC_GOOD);
        apply_if(review, MC_RULE_INDIRECT_EXPIRED, reference->expiry && !review->input->lacks_time);
        apply_if(review, MC_RULE_INDIRECT_NOT_HTTPS, reference->url != NULL);
    }
}
