/* The rules on which key is used, and when. */
#include "review/reviewing.h"

static void review_purpose(mc_reviewing *review, const mc_check *check)
{
    const mc_key_type tag = mc_key_type_of(check->key.name.id);
    const bool is_for_kms =
        review->result->kms_responses.count || check->key.type == MC_KEY_TRK || check->key.type == MC_KEY_INK;
    if (check->key.name.kind == MC_NAME_ID && tag != MC_KEY_CSK && tag != MC_KEY_SPK &&
        !(is_for_kms && review->input->carrier != MC_OVER_SIP))
        mc_add_finding(review->result, MC_RULE_KEY_PURPOSE, check->wire,
                       "key ID %08x has purpose tag %u (%s)", check->key.name.id, check->key.name.id >> 28,
                       tag == MC_KEY_XPK ? "not assigned" : mc_key_type_names[tag]);
}

/* Where a key that protects data is used, so that a server that only copies it is not blamed. */
static mc_span payload_under(const mc_result *result, const mc_key_use *key)
{
    MC_EACH (const mc_item, item, result->items)
        if (&item->check.key == key && item->kind == MC_ITEM_PAYLOAD)
            return item->check.wire;
    return MC_ABSENT;
}

static void review_validity(mc_reviewing *review, const mc_key_use *key)
{
    const uint64_t now = (uint64_t)MAX(mc_seconds(review->input->time), 0);
    const mc_validity *validity = &key->validity;
    const mc_key_period period = mc_key_period_at(validity, now);
    const char *fault = NULL;
    if (period == MC_KEY_REVOKED)
        fault = "although it is revoked";
    else if (period == MC_KEY_EXPIRED)
        fault = mc_format(review->arena, "%" G_GUINT64_FORMAT " s after its expiry", now - validity->expiry);
    else if (period == MC_KEY_NOT_YET_ACTIVE && !review->input->lacks_time)
        fault = mc_format(review->arena, "%" G_GUINT64_FORMAT " s before its activation",
                          validity->activation - now);
    mc_finding *finding =
        fault && key->derivation
            ? mc_add_finding(review->result, MC_RULE_KEY_VALIDITY, payload_under(review->result, key),
                             "%-s is used %s", mc_key_label(review->arena, key), fault)
            : NULL;
    mc_link_finding(finding, key->frame);
}

void mc_review_keys(mc_reviewing *review)
{
    MC_EACH (const mc_item, item, review->result->items)
        if (mc_is_xml_item(item))
            review_purpose(review, &item->check);
    MC_EACH (const mc_signature, signature, review->result->signatures)
        review_purpose(review, &signature->check);
    MC_EACH (const mc_used_key, used, review->result->keys)
        review_validity(review, used->key);
}
