#include "keys/failures.h"

void mc_describe_key(mc_key_use *use, const mc_key *key)
{
    use->source = key->source;
    use->line = key->line;
    use->frame = key->frame;
    if (key->type != MC_KEY_XPK)
        use->type = key->type;
}

mc_reason mc_mismatch_for(mc_purpose purpose)
{
    return purpose == MC_FOR_HMAC ? MC_REASON_HMAC_MISMATCH : MC_REASON_TAG_MISMATCH;
}

void mc_blame_sender(mc_check *check, mc_mistake mistake, mc_reason mismatch)
{
    check->mistake = mistake;
    mc_fail(check, mismatch, NULL);
}

bool mc_key_failed(const mc_check *check)
{
    switch (check->reason) {
    case MC_REASON_TAG_MISMATCH:
    case MC_REASON_HMAC_MISMATCH:
    case MC_REASON_NO_USER:
    case MC_REASON_NO_KEY:
    case MC_REASON_NO_KEY_FITS:
    case MC_REASON_UNTRUSTED_KEY:
        return true;
    default:
        return false;
    }
}

bool mc_key_is_mc(const mc_check *check)
{
    return check->key.name.kind == MC_NAME_ID || check->key.source;
}

static void weigh(mc_keying *keying, mc_check *check, mc_purpose purpose)
{
    if (!mc_key_failed(check) || check->mistake)
        return;
    mc_keyring_miss(keying->ring, check->key.name, keying->frame);
    if (check->key.name.kind == MC_NAME_NONE || check->reason == MC_REASON_UNTRUSTED_KEY)
        return;
    const mc_slot *slot = mc_store_find(keying->ring->store, check->key.name);
    const mc_recipe *proof = NULL;
    bool has_ever_worked = false;
    for (const mc_recipe *recipe = slot ? slot->recipes.first : NULL; recipe && !proof;
         recipe = recipe->next) {
        /* A payload proves the key, but not the user ID that XML needs as well. */
        if (recipe->is_for_payloads && purpose != MC_FOR_PAYLOAD)
            continue;
        has_ever_worked = true;
        proof = recipe->first_frame <= keying->frame ? recipe : NULL;
    }
    /* A `*` key becomes the named key once it has worked under that name. */
    const mc_reason mismatch = mc_mismatch_for(purpose);
    if (proof && !(proof->variants & MC_VARIANT(RAW_KEY)) && check->reason == MC_REASON_NO_KEY) {
        mc_describe_key(&check->key, proof->key);
        mc_fail(check, mismatch, NULL);
    }
    check->key_is_suspect = !has_ever_worked && check->reason == mismatch;
    if (check->key.source && (proof || check->reason == mismatch))
        check->hint = proof ? MC_HINT_ALTERED : MC_HINT_WRONG_KEY;
}

void mc_weigh_key_failures(mc_keying *keying, mc_result *result)
{
    MC_EACH (mc_item, item, result->items)
        weigh(keying, &item->check, item->kind == MC_ITEM_PAYLOAD ? MC_FOR_PAYLOAD : MC_FOR_CIPHER);
    MC_EACH (mc_signature, signature, result->signatures)
        weigh(keying, &signature->check, MC_FOR_HMAC);
}
