#include "keys/trial.h"

#include "keys/files/key_line.h"
#include "keys/kdf.h"
#include "keys/sakke/recovery.h"

enum {
    OCTETS_PER_TRIAL = 4096 /* a trial on more content counts as several */
};

typedef struct {
    mc_keying *keying;
    const mc_trial *trial;
    uint32_t *failures;  /* failed trials so far, which are limited for each message */
    mc_recipe *known;    /* the way of using a key that fits, if it has worked before */
    bool is_last_resort; /* for keys that are not trusted, which are tried only when no other fits */
    mc_recipe fresh;     /* the way of using a key that is being tried; the answer if `known` is NULL */
} search;

static bool is_spent(const search *s)
{
    return *s->failures >= MC_MAX_FAILED_TRIALS;
}

static bool suits(const search *s, const mc_key *key)
{
    return (!s->trial->key_size || s->trial->key_size == key->size) && key->is_untrusted == s->is_last_resort;
}

static bool attempt(search *s, const mc_recipe *recipe)
{
    if (is_spent(s) || !suits(s, recipe->key))
        return false;
    const mc_span key = mc_octets(recipe->octets[s->trial->purpose], recipe->key->size);
    const bool works = s->trial->authenticates(key, s->trial->context);
    *s->failures += works ? 0 : 1 + (uint32_t)(s->trial->octets / OCTETS_PER_TRIAL);
    return works;
}

static bool attempt_known(search *s, mc_recipe *recipe)
{
    const bool applies = recipe->is_for_payloads == (s->trial->purpose == MC_FOR_PAYLOAD);
    s->known = applies && attempt(s, recipe) ? recipe : NULL;
    return s->known != NULL;
}

/* TS 33.180 F.1.4 */
static bool attempt_derived(search *s, mc_span p0, mc_span p1, mc_variants variants)
{
    static const mc_function_code codes[] = {
        [MC_FOR_CIPHER] = MC_FC_CONFIDENTIALITY, [MC_FOR_HMAC] = MC_FC_INTEGRITY};
    mc_recipe *recipe = &s->fresh;
    mc_crypto *crypto = s->keying->ring->crypto;
    const mc_span key = mc_key_octets(recipe->key);
    const mc_purpose wanted = s->trial->purpose;
    const mc_purpose other = wanted == MC_FOR_CIPHER ? MC_FOR_HMAC : MC_FOR_CIPHER;
    recipe->variants = variants;
    return mc_kdf(crypto, key, codes[wanted], p0, p1, recipe->octets[wanted], key.len) &&
           attempt(s, recipe) && mc_kdf(crypto, key, codes[other], p0, p1, recipe->octets[other], key.len);
}

typedef enum {
    AS_SPECIFIED,
    AS_MISREAD, /* the ways in which a sender might misread TS 33.180 F.1.4 */
} reading;

static bool attempt_user(search *s, const char *user, reading how)
{
    const uint32_t id = GUINT32_TO_BE(s->fresh.name.id);
    const mc_span p1 = mc_octets(&id, sizeof id);
    /* TS 33.220 B.2.1.2 */
    g_autofree char *normal = g_str_is_ascii(user) ? NULL : g_utf8_normalize(user, -1, G_NORMALIZE_NFKC);
    const mc_span p0 = mc_str(normal ? normal : user);
    s->fresh.user = user;
    if (how == AS_SPECIFIED)
        return attempt_derived(s, p0, p1, 0);
    const mc_span id_text = s->trial->name.text;
    return (mc_starts_nocase(p0, "sip:") &&
            attempt_derived(s, mc_skip(p0, 4), p1, MC_VARIANT(USER_WITHOUT_SCHEME))) ||
           (!mc_equals(p0, user) && attempt_derived(s, mc_str(user), p1, MC_VARIANT(USER_NOT_NORMALISED))) ||
           (id_text.len && attempt_derived(s, p0, id_text, MC_VARIANT(KDF_TEXT_ID)));
}

static bool attempt_users(search *s, reading how)
{
    if (s->fresh.name.kind != MC_NAME_ID)
        return false;
    const mc_store *store = s->keying->ring->store;
    const mc_key *key = s->fresh.key;
    const bool seeks_user = key->frame && !key->users.count && how == AS_SPECIFIED;
    const mc_user *const lists[] = {key->users.first, key->guesses.first, store->users.first,
                                    seeks_user ? store->identities.first : NULL};
    for (size_t i = 0; i < G_N_ELEMENTS(lists); i++)
        for (const mc_user *user = lists[i]; user && !is_spent(s); user = user->next)
            if (attempt_user(s, user->id, how) ||
                (user->as_sip_uri && attempt_user(s, user->as_sip_uri, how)))
                return true;
    return false;
}

static bool attempt_raw(search *s)
{
    mc_recipe *recipe = &s->fresh;
    recipe->user = NULL;
    recipe->variants = recipe->is_for_payloads || mc_is_for_kms(recipe->key) ? 0 : MC_VARIANT(RAW_KEY);
    for (size_t purpose = 0; purpose < MC_PURPOSE_COUNT; purpose++)
        memcpy(recipe->octets[purpose], recipe->key->octets, recipe->key->size);
    return attempt(s, recipe);
}

static bool attempt_key(search *s, const mc_key *key, mc_key_name name)
{
    s->fresh.key = key;
    s->fresh.name = name;
    s->fresh.is_for_payloads = s->trial->purpose == MC_FOR_PAYLOAD;
    if (s->fresh.is_for_payloads)
        return attempt_raw(s);
    return suits(s, key) &&
           (attempt_users(s, AS_SPECIFIED) || attempt_raw(s) || attempt_users(s, AS_MISREAD));
}

static bool search_named(search *s)
{
    mc_store *store = s->keying->ring->store;
    const mc_key_name name = s->trial->name;
    const mc_slot *slot = mc_store_find(store, name);
    if (slot) {
        MC_EACH (mc_recipe, recipe, slot->recipes)
            if (attempt_known(s, recipe))
                return true;
        MC_EACH (const mc_key, key, slot->keys)
            if (attempt_key(s, key, name))
                return true;
    }
    for (const mc_key *key = store->wildcards.keys.first; key && !is_spent(s); key = key->next)
        if (attempt_key(s, key, name))
            return true;
    for (guint i = 0; s->trial->other_types && i < store->spare_keys->len && !is_spent(s); i++) {
        const mc_key *key = store->spare_keys->pdata[i];
        if (s->trial->other_types >> key->type & 1 && attempt_key(s, key, name))
            return true;
    }
    return false;
}

static bool search_all(search *s)
{
    const mc_store *store = s->keying->ring->store;
    const mc_recipe *last = s->keying->last_recipe;
    if (last && attempt_known(s, store->recipes->pdata[last->serial - 1]))
        return true;
    for (guint i = store->recipes->len; i > 0 && !is_spent(s); i--)
        if (attempt_known(s, store->recipes->pdata[i - 1]))
            return true;
    for (guint i = 0; i < store->keys->len && !is_spent(s); i++) {
        const mc_key *key = store->keys->pdata[i];
        if (attempt_key(s, key, key->name))
            return true;
    }
    return false;
}

static bool run(search *s)
{
    return s->trial->name.kind == MC_NAME_NONE ? search_all(s) : search_named(s);
}

static void record_success(search *s, mc_check *check)
{
    const uint32_t frame = s->keying->frame;
    s->fresh.first_frame = frame;
    mc_recipe *recipe = s->known ? s->known : mc_store_add_recipe(s->keying->ring->store, &s->fresh);
    if (!s->known)
        mc_keyring_gain(s->keying->ring, recipe->name, frame);
    recipe->first_frame = MIN(recipe->first_frame, frame);
    s->keying->last_recipe = recipe;

    mc_key_use *use = &check->key;
    if (use->name.kind == MC_NAME_NONE) {
        check->variants |= MC_VARIANT(NO_KEY_NAME);
        if (!mc_name_may_be_key(recipe->name))
            mc_name_key(check, recipe->name);
    } else if (use->name.kind == MC_NAME_ID && use->name.text.len == 8 &&
               g_ascii_isxdigit(use->name.text.at[7])) {
        check->variants |= MC_VARIANT(HEX_KEY_NAME);
    }
    mc_describe_key(use, recipe->key);
    use->derivation = recipe->user || recipe->is_for_payloads ? MC_DERIVATION_DERIVED : MC_DERIVATION_RAW;
    use->validity = mc_validity_at(recipe->key, frame);
    use->user = recipe->user;
    use->serial = recipe->serial;
    check->variants |= recipe->variants | (recipe->key->size == 32 ? MC_VARIANT(KEY_256) : 0);
}

static bool only_an_untrusted_key_fits(search *s, mc_key_use *use)
{
    s->is_last_resort = true;
    const bool fits = s->keying->ring->has_unopened_mikey && run(s);
    s->is_last_resort = false;
    if (fits)
        mc_describe_key(use, s->known ? s->known->key : s->fresh.key);
    return fits;
}

/* The content is Bad only if the named key could be used as the specification says. */
static mc_reason explain_failure(const search *s, mc_key_use *use)
{
    mc_store *store = s->keying->ring->store;
    if (is_spent(s))
        return MC_REASON_LIMIT;
    if (use->name.kind == MC_NAME_NONE)
        return MC_REASON_NO_KEY_FITS;
    const mc_slot *slot = mc_store_find(store, use->name);
    if (!slot || !slot->keys.count)
        return MC_REASON_NO_KEY;
    mc_reason reason = slot->keys.first->is_untrusted ? MC_REASON_UNTRUSTED_KEY : MC_REASON_KEY_LENGTH;
    mc_describe_key(use, slot->keys.first);
    MC_EACH (const mc_key, key, slot->keys) {
        if (!suits(s, key))
            continue;
        mc_describe_key(use, key);
        /* If any key under this ID lacks its user ID, that key may be the right one, so nothing is Bad. */
        if (s->trial->purpose != MC_FOR_PAYLOAD && mc_lacks_user(slot, key))
            return MC_REASON_NO_USER;
        reason = mc_mismatch_for(s->trial->purpose);
    }
    return reason;
}

bool mc_try_keys(mc_keying *keying, const mc_trial *trial, mc_check *check)
{
    search s = {.keying = keying, .trial = trial, .failures = &keying->failed_trials};
    const bool found = run(&s);
    if (found) {
        record_success(&s, check);
    } else {
        const mc_reason reason = only_an_untrusted_key_fits(&s, &check->key)
                                     ? MC_REASON_UNTRUSTED_KEY
                                     : explain_failure(&s, &check->key);
        mc_fail(check, reason, reason == MC_REASON_LIMIT ? "too many key trials" : NULL);
    }
    mc_wipe(&s.fresh, sizeof s.fresh);
    return found;
}

bool mc_some_key_fits(mc_keying *keying, const mc_trial *trial)
{
    search s = {.keying = keying, .trial = trial, .failures = &keying->diagnostic_trials};
    const bool found = run(&s);
    mc_wipe(&s.fresh, sizeof s.fresh);
    return found;
}

bool mc_swapped_keys_fit(mc_keying *keying, const mc_trial *trial)
{
    mc_trial swapped = *trial;
    swapped.purpose = trial->purpose == MC_FOR_CIPHER ? MC_FOR_HMAC : MC_FOR_CIPHER;
    return mc_some_key_fits(keying, &swapped);
}

static bool takes_any_key(mc_span key G_GNUC_UNUSED, void *context G_GNUC_UNUSED)
{
    return true;
}

bool mc_derive_recipe(mc_keyring *ring, const mc_key *key, mc_key_name name, const char *user,
                      mc_recipe *recipe)
{
    mc_keying keying = {.ring = ring};
    const mc_trial trial = {.name = name, .purpose = MC_FOR_CIPHER, .authenticates = takes_any_key};
    search s = {.keying = &keying,
                .trial = &trial,
                .failures = &keying.failed_trials,
                .fresh = {.key = key, .name = name}};
    const bool is_derived = attempt_user(&s, user, AS_SPECIFIED);
    *recipe = s.fresh;
    mc_wipe(&s.fresh, sizeof s.fresh);
    return is_derived;
}
