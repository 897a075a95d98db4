#include "keys/sakke/recovery.h"

#include "keys/kdf.h"

typedef struct {
    mc_keying *keying;
    mc_store *store;
    const mc_delivery *delivery;
    const mc_i_message *message;
    mc_recovery *known;
    uint8_t secret[MC_MAX_KEY_SIZE];
    size_t secret_size;
    unsigned derivations;
    mc_key_parameters parameters;
    bool is_trusted;
} job;

mc_parameters_state mc_open_key_parameters(mc_keying *keying, const mc_i_message *message, mc_span key,
                                           mc_key_parameters *parameters)
{
    const mc_readings readings = mc_key_parameters_sealed(message->key_parameters);
    *parameters = (mc_key_parameters){0};
    if (!readings.count && mc_starts_as_protected(message->key_parameters))
        return MC_PARAMETERS_FAIL;
    if (!readings.count) {
        *parameters = mc_key_parameters_parse(keying->arena, message->key_parameters);
        return MC_PARAMETERS_UNPROTECTED;
    }
    for (size_t i = 0; key.at && i < readings.count; i++) {
        const size_t size = readings.list[i].sealed.ciphertext.len;
        char *content = mc_alloc(keying->arena, size);
        mc_variants variants = 0;
        if (mc_protected_open(keying->ring->crypto, &readings.list[i], key, content, &variants)) {
            *parameters = mc_key_parameters_parse(keying->arena, mc_octets(content, size));
            return MC_PARAMETERS_AUTHENTIC;
        }
    }
    return key.at ? MC_PARAMETERS_FAIL : MC_PARAMETERS_NEED_KEY;
}

static bool derive_with(job *j, const mc_key_set *set, const mc_certificate *kms, mc_span data)
{
    for (unsigned i = 0; i < MC_UID_FORM_COUNT; i++) {
        /* Each I_MESSAGE gets one trial, however many came before it in the same SIP message. */
        if (j->derivations++ && j->keying->derivations++ >= MC_MAX_DERIVATIONS) {
            j->known->recovery = MC_REASON_LIMIT;
            return false;
        }
        const mc_uid_form form = (j->store->kms.last_form + i) % MC_UID_FORM_COUNT;
        j->keying->ring->derivations++;
        const mc_sakke_receiver receiver = {kms->encryption_key, set->decryption_key,
                                            mc_uid_in_form(j->keying->arena, set->uid, form)};
        if (mc_sakke_pool_open(j->keying->ring->sakke, &receiver, data, j->secret)) {
            j->secret_size = MC_SSV_SIZE;
            j->known->form = j->store->kms.last_form = form;
            j->known->has_form = true;
            j->known->receiver = (mc_identified){set->user, true, set->period_number};
            return true;
        }
    }
    j->known->recovery = MC_REASON_SAKKE_MISMATCH;
    return false;
}

/* It has the stated UID, or is for the timestamp's period. */
static bool is_likely_set(const mc_i_message *message, const mc_party *party, const mc_key_set *set,
                          const mc_certificate *kms)
{
    return party->is_hashed ? memcmp(set->uid, party->uid, MC_UID_SIZE) == 0
                            : set->period_number == mc_period_number(kms, message->ntp_seconds);
}

static bool derive_for(job *j, const mc_party *party, const mc_identified *who, mc_span data)
{
    const mc_kms_material *material = &j->store->kms;
    /* First the likely key set, then the user's others. */
    for (int is_likely = 1; data.len && is_likely >= 0; is_likely--) {
        MC_EACH (const mc_key_set, set, material->key_sets) {
            if (!mc_owns(party, who, set))
                continue;
            MC_EACH (const mc_certificate, kms, material->certificates) {
                if (is_likely_set(j->message, party, set, kms) == is_likely &&
                    mc_certifies(material, kms, mc_str(set->kms_uri)) && derive_with(j, set, kms, data))
                    return true;
            }
        }
    }
    return false;
}

/* A key that is there already spares the derivation, unless the key parameters show that it is another. */
static const mc_key *find_loaded(job *j, uint32_t id)
{
    const mc_slot *slot = mc_store_find(j->store, (mc_key_name){.kind = MC_NAME_ID, .id = id});
    for (const mc_key *key = slot ? slot->keys.first : NULL; key; key = key->next) {
        const mc_parameters_state state =
            mc_open_key_parameters(j->keying, j->message, mc_key_octets(key), &j->parameters);
        if (state == MC_PARAMETERS_AUTHENTIC)
            memcpy(j->secret, key->octets, j->secret_size = key->size);
        if (state == MC_PARAMETERS_AUTHENTIC || (state == MC_PARAMETERS_UNPROTECTED && !key->frame))
            return key;
        j->known->fails_loaded_key |= state == MC_PARAMETERS_FAIL && !key->is_untrusted;
    }
    return NULL;
}

static const mc_key *find_under_any_id(job *j)
{
    const mc_i_message *message = j->message;
    const mc_readings sealed = mc_key_parameters_sealed(message->key_parameters);
    const mc_key *key = find_loaded(j, message->key_id);
    if (!key && message->has_gmk_id)
        key = find_loaded(j, message->gmk_id);
    /* With no signature to rely on, a changed CSB ID must not spare the key parameters their check. */
    if (!key && !j->is_trusted && sealed.count && sealed.list[0].key_id != message->key_id)
        key = find_loaded(j, sealed.list[0].key_id);
    return key;
}

/* A CSK belongs to the client. */
static void add_users(const job *j, mc_key *key)
{
    const bool is_download = j->delivery->is_download;
    const char *owner = (is_download ? j->known->responder : j->known->initiator).user;
    const char *other = (is_download ? j->known->initiator : j->known->responder).user;
    if (owner && j->is_trusted)
        mc_store_add_user(j->store, key, mc_str(owner));
    else if (owner)
        mc_store_add_guess(j->store, key, mc_str(owner));
    if (other)
        mc_store_add_guess(j->store, key, mc_str(other));
    j->keying->ring->has_key_without_user |= !key->users.count;
}

static mc_key *learn(const job *j, uint32_t id)
{
    const uint32_t frame = j->delivery->when.frame;
    mc_key offered = {.type = mc_key_type_of(id),
                      .name = {.kind = MC_NAME_ID, .id = id},
                      .size = j->secret_size,
                      .frame = frame,
                      .is_untrusted = true};
    memcpy(offered.octets, j->secret, j->secret_size);
    mc_key *key = mc_store_add(j->store, &offered);
    mc_wipe(&offered, sizeof offered);
    if (!key->source || (key->is_untrusted && j->is_trusted)) {
        key->frame = frame;
        key->source = mc_name_place(j->delivery->places, j->store->arena, frame);
    }
    if (j->is_trusted) {
        key->is_untrusted = false;
        if (j->parameters.are_known)
            mc_note_validity(j->store, key, frame, j->parameters.validity);
    }
    mc_keyring_gain(j->keying->ring, key->name, frame);
    return key;
}

static bool find_gmk_id(const job *j, uint32_t *id)
{
    const char *user = j->known->responder.user;
    *id = j->message->has_gmk_id ? j->message->gmk_id : j->message->key_id;
    return j->message->has_gmk_id ||
           (user &&
            mc_toggle_user_salt(j->keying->ring->crypto, mc_octets(j->secret, j->secret_size), user, id));
}

static void learn_rand(const job *j, uint32_t id)
{
    const uint32_t frame = j->delivery->when.frame;
    if (j->message->rand.len && mc_rands_add(&j->store->rands, id, j->message->rand, frame))
        mc_keyring_gain(j->keying->ring, (mc_key_name){.kind = MC_NAME_ID, .id = id}, frame);
}

static void work_out(job *j)
{
    const mc_i_message *message = j->message;
    mc_recovery *known = j->known;
    *known = (mc_recovery){.generation = j->store->kms.generation + 1,
                           .recovery = mc_has_pairing() ? MC_REASON_NO_KMS : MC_REASON_NO_WOLFSSL};
    known->initiator = mc_identify(j->keying, message, &message->initiator);
    known->responder = mc_identify(j->keying, message, &message->responder);
    known->signature = mc_check_eccsi(j->keying, message, &known->initiator, j->delivery->when);
    j->is_trusted = !known->signature.reason;
    known->has_form = !known->signature.reason;
    if (known->has_form)
        known->form = j->store->kms.last_form = known->signature.form;

    learn_rand(j, message->key_id);
    if (message->has_gmk_id)
        learn_rand(j, message->gmk_id);
    known->key = find_under_any_id(j);
    if (!known->key && !derive_for(j, &message->responder, &known->responder, message->sakke))
        known->is_from_self = derive_for(j, &message->initiator, &known->initiator, message->sakke_to_self);
    if (j->secret_size && (!known->key || j->is_trusted)) {
        /* TS 33.180 5.2.4: a key whose parameters do not decrypt is rejected. */
        if (mc_open_key_parameters(j->keying, message, mc_octets(j->secret, j->secret_size),
                                   &j->parameters) == MC_PARAMETERS_FAIL)
            j->is_trusted = false;
        uint32_t gmk_id = 0;
        const mc_key *key = learn(j, message->key_id);
        known->key = known->key ? known->key : key;
        if (key->type == MC_KEY_GMK && find_gmk_id(j, &gmk_id)) {
            learn(j, gmk_id);
            learn_rand(j, gmk_id);
            known->gmk_id = j->is_trusted ? gmk_id : 0;
        }
    }
    if (known->key) {
        known->recovery = MC_REASON_NONE;
        known->fails_loaded_key = false;
        add_users(j, (mc_key *)known->key);
    }
    j->keying->ring->has_unopened_mikey |= known->recovery || !j->is_trusted;
}

static mc_recovery *outcome_for(mc_keyring *ring, mc_span octets)
{
    uint8_t digest[MC_SHA256_SIZE];
    mc_digest(MC_SHA256, octets, digest);
    g_autoptr(GBytes) name = g_bytes_new(digest, sizeof digest);
    mc_recovery *known = g_hash_table_lookup(ring->mikey_outcomes, name);
    if (!known) {
        known = MC_NEW(ring->store->arena, mc_recovery);
        g_hash_table_insert(ring->mikey_outcomes, g_bytes_ref(name), known);
    }
    return known;
}

static bool is_current(const mc_recovery *known, const mc_kms_material *material, mc_moment when)
{
    const mc_eccsi *signature = &known->signature;
    /* The same message may be seen both within and outside its certificate's time. */
    if (signature->kms && mc_standing_of(material, signature->kms, when) != signature->standing)
        return false;
    const bool is_settled =
        known->key && !signature->reason && known->initiator.user && known->responder.user;
    return is_settled || known->generation == material->generation + 1;
}

const mc_recovery *mc_recover(mc_keying *keying, const mc_delivery *delivery)
{
    job j = {.keying = keying,
             .store = keying->ring->store,
             .delivery = delivery,
             .message = &delivery->message,
             .known = outcome_for(keying->ring, delivery->message.whole)};
    if (!is_current(j.known, &j.store->kms, delivery->when))
        work_out(&j);
    mc_wipe(j.secret, sizeof j.secret);
    return j.known;
}

void mc_expect_recovery(mc_keyring *ring, mc_arena *arena, const mc_i_message *message)
{
    const mc_kms_material *material = &ring->store->kms;
    const mc_party *party = &message->responder;
    if (mc_store_find(ring->store, (mc_key_name){.kind = MC_NAME_ID, .id = message->key_id}))
        return;
    const mc_identified who = {.user = party->is_hashed ? NULL : mc_copy_text_or_null(arena, party->uri)};
    MC_EACH (const mc_key_set, set, material->key_sets) {
        for (const mc_certificate *kms = mc_owns(party, &who, set) ? material->certificates.first : NULL; kms;
             kms = kms->next) {
            if (!is_likely_set(message, party, set, kms) ||
                !mc_certifies(material, kms, mc_str(set->kms_uri)))
                continue;
            const mc_sakke_receiver receiver = {kms->encryption_key, set->decryption_key,
                                                mc_uid_in_form(arena, set->uid, material->last_form)};
            mc_sakke_pool_announce(ring->sakke, &receiver, message->sakke);
            return;
        }
    }
}

uint32_t mc_rival_gmk_frame(mc_store *store, const mc_recovery *known, mc_moment when)
{
    const mc_slot *slot =
        known->gmk_id ? mc_store_find(store, (mc_key_name){.kind = MC_NAME_ID, .id = known->gmk_id}) : NULL;
    for (const mc_key *key = slot ? slot->keys.first : NULL; key; key = key->next) {
        const mc_validity validity = mc_validity_at(key, when.frame);
        if (key->frame && key->frame < when.frame && !key->is_untrusted && !validity.is_revoked &&
            !(validity.expiry && (int64_t)validity.expiry < when.time) &&
            !mc_same(mc_key_octets(key), mc_key_octets(known->key)))
            return key->frame;
    }
    return 0;
}
