#include "keys/trial.h"

enum {
    MAX_USERS_LISTED = 16
};

static bool is_for_signalling(mc_key_type type)
{
    return type == MC_KEY_CSK || type == MC_KEY_SPK;
}

void mc_describe_key(mc_key_use *use, const mc_key *key)
{
    use->source = key->source;
    use->line = key->line;
    use->frame = key->frame;
    /* Rules depend on whether a key is a CSK or an SPK. There the sender's purpose tag outweighs a label. */
    const bool is_tagged = use->name.kind == MC_NAME_ID && is_for_signalling(mc_key_type_of(use->name.id));
    if (is_tagged && is_for_signalling(key->type))
        use->type = mc_key_type_of(use->name.id);
    else if (key->type != MC_KEY_XPK)
        use->type = key->type;
}

bool mc_is_for_kms(const mc_key *key)
{
    return key->type == MC_KEY_TRK || key->type == MC_KEY_INK;
}

bool mc_lacks_user(const mc_slot *slot, const mc_key *key)
{
    if (key->users.count || mc_is_for_kms(key))
        return false;
    MC_EACH (const mc_recipe, recipe, slot->recipes)
        if (recipe->key == key && recipe->user)
            return false;
    return true;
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

static bool any_key_lacks_user(const mc_slot *slot)
{
    MC_EACH (const mc_key, key, slot->keys)
        if (!key->is_untrusted && mc_lacks_user(slot, key))
            return true;
    return false;
}

static void list_user(mc_users_tried *tried, const char *id)
{
    if (!id || g_strv_contains(tried->ids, id))
        return;
    if (tried->count < MAX_USERS_LISTED)
        tried->ids[tried->count++] = id;
    else
        tried->left_out++;
}

static void list_users(mc_users_tried *tried, const mc_user *user)
{
    for (; user; user = user->next) {
        list_user(tried, user->id);
        list_user(tried, user->as_sip_uri);
    }
}

/* Payloads and keys with a text name are used without a user ID, so their list is empty. */
static const mc_users_tried *users_tried(mc_keying *keying, const mc_slot *slot, mc_purpose purpose)
{
    if (keying->last_tried.slot == slot && purpose != MC_FOR_PAYLOAD)
        return keying->last_tried.users;
    mc_users_tried *tried = MC_NEW(keying->arena, mc_users_tried);
    if (purpose == MC_FOR_PAYLOAD || slot->name.kind != MC_NAME_ID)
        return tried;
    tried->ids = (const char **)mc_alloc(keying->arena, (MAX_USERS_LISTED + 1) * sizeof *tried->ids);
    memset((void *)tried->ids, 0, (MAX_USERS_LISTED + 1) * sizeof *tried->ids);
    MC_EACH (const mc_key, key, slot->keys) {
        list_users(tried, key->users.first);
        list_users(tried, key->guesses.first);
    }
    list_users(tried, keying->ring->store->users.first);
    keying->last_tried.slot = slot;
    keying->last_tried.users = tried;
    return tried;
}

static void weigh(mc_keying *keying, mc_check *check, mc_purpose purpose)
{
    if (!mc_key_failed(check) || check->mistake)
        return;
    mc_keyring_miss(keying->ring, check->key.name, keying->frame);
    if (check->key.name.kind == MC_NAME_NONE || check->reason == MC_REASON_UNTRUSTED_KEY)
        return;
    const mc_slot *slot = mc_store_find(keying->ring->store, check->key.name);
    const mc_sealed_key *sealed = check->reason == MC_REASON_NO_KEY && check->key.name.kind == MC_NAME_ID
                                      ? g_hash_table_lookup(keying->ring->sealed, &check->key.name.id)
                                      : NULL;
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
    /* Once a `*` key has worked under this ID, it counts as the key of this ID, and its failure is Bad. */
    const mc_reason mismatch = mc_mismatch_for(purpose);
    if (proof && !(proof->variants & MC_VARIANT(RAW_KEY)) && check->reason == MC_REASON_NO_KEY) {
        mc_describe_key(&check->key, proof->key);
        mc_fail(check, mismatch, NULL);
    }
    /* A later part of this message may have shown which USER line belongs to the key. */
    if (slot && check->reason == MC_REASON_NO_USER && !any_key_lacks_user(slot))
        mc_fail(check, mismatch, NULL);
    if (sealed && check->reason == MC_REASON_NO_KEY) {
        check->key.sealed_frame = sealed->frame;
        check->key.sealed_advice = sealed->advice;
    }
    /* A key that came with its user ID in a signed MIKEY message cannot have been mistyped. */
    const bool may_be_slip =
        check->reason == MC_REASON_NO_USER || (check->reason == mismatch && !check->key.frame);
    if (slot && !has_ever_worked && may_be_slip)
        check->key.tried = users_tried(keying, slot, purpose);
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
