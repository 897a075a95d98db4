#include "open/mikey.h"

#include "base/bounds.h"
#include "base/codec.h"
#include "keys/kdf.h"
#include "keys/pairing.h"
#include "keys/parties.h"
#include "open/key_parameters.h"
#include "open/split.h"

#define NTP_TO_UNIX INT64_C(2208988800)

/* What the slow steps gave, kept by the message's digest. */
typedef struct {
    uint32_t generation; /* of the KMS material that it was tried with, plus one */
    mc_identified initiator;
    mc_identified responder;
    mc_reason signature;
    mc_reason recovery;
    mc_uid_form form;
    bool has_form;
    bool is_from_self;
    mc_identified receiver; /* whose key set opened it */
    const mc_key *key;
} outcome;

typedef struct {
    mc_opening *opening;
    mc_store *store;
    mc_i_message message;
    mc_mikey *mikey;
    outcome *known;
    uint8_t secret[MC_MAX_KEY_SIZE];
    size_t secret_size;
    unsigned derivations;
} job;

static bool derive_with(job *j, const mc_key_set *set, const mc_certificate *kms, mc_span data)
{
    for (unsigned i = 0; i < MC_UID_FORM_COUNT; i++) {
        /* Each I_MESSAGE gets one trial, however many came before it in the same SIP message. */
        if (j->derivations++ && j->opening->keying.derivations++ >= MC_MAX_DERIVATIONS) {
            j->known->recovery = MC_REASON_LIMIT;
            return false;
        }
        const mc_uid_form form = (j->store->kms.last_form + i) % MC_UID_FORM_COUNT;
        j->opening->keying.ring->derivations++;
        if (mc_sakke_open(kms->encryption_key, set->decryption_key,
                          mc_uid_in_form(j->opening->arena, set->uid, form), data, j->secret)) {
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

static bool derive_for(job *j, const mc_party *party, const mc_identified *who, mc_span data)
{
    const mc_kms_material *material = &j->store->kms;
    /* First the key set for the stated UID or the timestamp's period, then the user's others. */
    for (int is_likely = 1; data.len && is_likely >= 0; is_likely--) {
        MC_EACH (const mc_key_set, set, material->key_sets) {
            if (!mc_owns(party, who, set))
                continue;
            MC_EACH (const mc_certificate, kms, material->certificates) {
                const bool is_expected =
                    party->is_hashed ? memcmp(set->uid, party->uid, MC_UID_SIZE) == 0
                                     : set->period_number == mc_period_number(kms, j->message.ntp_seconds);
                if (is_expected == is_likely && mc_certifies(material, kms, mc_str(set->kms_uri)) &&
                    derive_with(j, set, kms, data))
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
        if (mc_open_key_parameters(j->opening, &j->message, mc_key_octets(key), j->mikey)) {
            memcpy(j->secret, key->octets, j->secret_size = key->size);
            return key;
        }
        const bool can_be_told = j->message.key_parameters.len && !j->mikey->parameters.are_known;
        if (!can_be_told && !key->frame)
            return key;
    }
    return NULL;
}

/* A CSK belongs to the client, which uploads it in any request but a MESSAGE, and receives it in one. */
static void add_users(const job *j, mc_key *key)
{
    const bool is_download = mc_equals(j->opening->result->sip.method, "MESSAGE");
    const char *owner = (is_download ? j->known->responder : j->known->initiator).user;
    const char *other = (is_download ? j->known->initiator : j->known->responder).user;
    if (owner && !j->known->signature)
        mc_store_add_user(j->store, key, mc_str(owner));
    else if (owner)
        mc_store_add_guess(j->store, key, mc_str(owner));
    if (other)
        mc_store_add_guess(j->store, key, mc_str(other));
    j->opening->keying.ring->has_key_without_user |= !key->users.count;
}

static mc_key *learn(const job *j, uint32_t id)
{
    const uint32_t frame = j->opening->input->frame;
    mc_key offered = {.type = mc_key_type_of(id),
                      .name = {.kind = MC_NAME_ID, .id = id},
                      .size = j->secret_size,
                      .frame = frame,
                      .is_untrusted = true};
    memcpy(offered.octets, j->secret, j->secret_size);
    mc_key *key = mc_store_add(j->store, &offered);
    mc_wipe(&offered, sizeof offered);
    if (!key->source || (key->is_untrusted && !j->known->signature)) {
        key->frame = frame;
        key->source = mc_name_place(j->opening->places, j->store->arena, frame);
    }
    if (!j->known->signature) {
        key->is_untrusted = false;
        if (j->mikey->parameters.are_known)
            key->validity = j->mikey->parameters.validity;
    }
    mc_keyring_gain(j->opening->keying.ring, key->name, frame);
    return key;
}

/* TS 33.180 5.2.3: the GUK-ID is the GMK-ID with the user's salt in its low 28 bits. */
static bool find_gmk_id(const job *j, uint32_t *id)
{
    uint8_t salt[4];
    *id = j->message.gmk_id;
    if (j->message.has_gmk_id || !j->known->responder.user ||
        !mc_kdf(j->opening->keying.ring->crypto, mc_octets(j->secret, j->secret_size), MC_FC_USER_SALT,
                mc_str(j->known->responder.user), MC_ABSENT, salt, sizeof salt))
        return j->message.has_gmk_id;
    *id = j->message.key_id ^ ((uint32_t)mc_big_endian(mc_octets(salt, sizeof salt)) & 0x0fffffff);
    return true;
}

static void work_out(job *j)
{
    const mc_i_message *message = &j->message;
    outcome *known = j->known;
    *known = (outcome){.generation = j->store->kms.generation + 1,
                       .recovery = mc_has_pairing() ? MC_REASON_NO_KMS : MC_REASON_NO_WOLFSSL};
    known->initiator = mc_identify(&j->opening->keying, message, &message->initiator);
    known->responder = mc_identify(&j->opening->keying, message, &message->responder);
    known->signature = mc_check_eccsi(&j->opening->keying, message, &known->initiator, &known->form);
    known->has_form = !known->signature;
    if (known->has_form)
        j->store->kms.last_form = known->form;

    known->key = find_loaded(j, message->key_id);
    if (!known->key && message->has_gmk_id)
        known->key = find_loaded(j, message->gmk_id);
    if (!known->key && !derive_for(j, &message->responder, &known->responder, message->sakke))
        known->is_from_self = derive_for(j, &message->initiator, &known->initiator, message->sakke_to_self);
    if (j->secret_size && (!known->key || !known->signature)) {
        uint32_t gmk_id = 0;
        mc_open_key_parameters(j->opening, message, mc_octets(j->secret, j->secret_size), j->mikey);
        const mc_key *key = learn(j, message->key_id);
        known->key = known->key ? known->key : key;
        if (key->type == MC_KEY_GMK && find_gmk_id(j, &gmk_id))
            learn(j, gmk_id);
    }
    if (known->key) {
        known->recovery = MC_REASON_NONE;
        add_users(j, (mc_key *)known->key);
    }
    j->opening->keying.ring->has_unopened_mikey |= known->recovery || known->signature;
}

static outcome *outcome_for(mc_keyring *ring, mc_span octets)
{
    uint8_t digest[MC_SHA256_SIZE];
    mc_digest(MC_SHA256, octets, digest);
    g_autoptr(GBytes) name = g_bytes_new(digest, sizeof digest);
    outcome *known = g_hash_table_lookup(ring->mikey_outcomes, name);
    if (!known) {
        known = MC_NEW(ring->store->arena, outcome);
        g_hash_table_insert(ring->mikey_outcomes, g_bytes_ref(name), known);
    }
    return known;
}

static mc_mikey_party describe(mc_arena *arena, const mc_party *party, const mc_identified *who)
{
    return (mc_mikey_party){
        who->user, party->is_hashed ? mc_hex_encode(arena, mc_octets(party->uid, MC_UID_SIZE)) : NULL,
        mc_copy_text_or_null(arena, party->kms_uri)};
}

static void report(const job *j)
{
    mc_mikey *mikey = j->mikey;
    const outcome *known = j->known;
    const mc_identified *dated = known->receiver.has_period ? &known->receiver : &known->responder;
    mikey->time = j->message.ntp_seconds ? (int64_t)j->message.ntp_seconds - NTP_TO_UNIX : 0;
    mikey->initiator = describe(j->opening->arena, &j->message.initiator, &known->initiator);
    mikey->responder = describe(j->opening->arena, &j->message.responder, &known->responder);
    mikey->signature.reason = known->signature;
    mikey->recovery = known->recovery;
    mikey->is_recovered = known->key && known->key->frame;
    mikey->is_from_self = known->is_from_self;
    mikey->uid_form = known->has_form ? mc_uid_form_names[known->form] : NULL;
    mikey->has_period = dated->has_period;
    mikey->period_number = dated->period_number;
    mc_open_key_parameters(j->opening, &j->message, known->key ? mc_key_octets(known->key) : MC_ABSENT,
                           mikey);
}

void mc_receive_mikey(mc_opening *opening, const mc_part *part, mc_span octets, mc_span wire)
{
    if (!mc_is_i_message(octets))
        return;
    opening->result->is_mc = true;
    if (opening->result->mikeys.count == MC_MAX_MIKEYS) {
        mc_add_problem(opening->result, MC_REASON_LIMIT, "too many MIKEY messages", wire);
        return;
    }
    job j = {
        .opening = opening, .store = opening->keying.ring->store, .mikey = MC_NEW(opening->arena, mc_mikey)};
    MC_APPEND(opening->result->mikeys, j.mikey);
    const char *cause = mc_i_message_parse(octets, &j.message);
    j.mikey->signature.wire = wire;
    if (octets.len >= 8)
        j.mikey->name = (mc_key_name){.kind = MC_NAME_ID, .id = j.message.key_id};
    if (cause) {
        j.mikey->recovery = part->state == MC_PART_WHOLE ? MC_REASON_MIKEY_UNREADABLE : MC_REASON_INCOMPLETE;
        mc_fail(&j.mikey->signature, j.mikey->recovery, cause);
        return;
    }
    j.known = outcome_for(opening->keying.ring, octets);
    const bool is_settled =
        j.known->key && !j.known->signature && j.known->initiator.user && j.known->responder.user;
    if (!is_settled && j.known->generation != j.store->kms.generation + 1)
        work_out(&j);
    report(&j);
    mc_wipe(j.secret, sizeof j.secret);
}

/* "mikey BASE64", as in SDP (RFC 4567), or the base64 alone. */
static void receive_text(mc_opening *opening, const mc_part *part, mc_span text)
{
    text = mc_trim(text);
    text = mc_trim(mc_skip(text, mc_starts_nocase(text, "mikey") ? 5 : 0));
    mc_receive_mikey(opening, part, mc_base64_decode(opening->arena, text, NULL),
                     mc_wire_of(opening, part, text));
}

void mc_receive_mikey_parts(mc_opening *opening, const mc_part *part)
{
    static const char attribute[] = "a=key-mgmt:";
    if (part->type.kind == MC_BODY_MIKEY && mc_is_i_message(part->body))
        mc_receive_mikey(opening, part, part->body, part->wire);
    else if (part->type.kind == MC_BODY_MIKEY)
        receive_text(opening, part, part->body);
    for (mc_span rest = part->body; part->type.kind == MC_BODY_SDP && rest.len;) {
        const mc_span line = mc_next_line(&rest);
        if (mc_starts_nocase(line, attribute))
            receive_text(opening, part, mc_skip(line, sizeof attribute - 1));
    }
    for (const mc_part *child = part->first_child; child; child = child->next_sibling)
        mc_receive_mikey_parts(opening, child);
}

void mc_remember_identities(mc_opening *opening)
{
    mc_keyring *ring = opening->keying.ring;
    if (!ring->store->kms.certificates.count)
        return;
    MC_EACH (const mc_value, value, opening->result->values) {
        const mc_value_kind kind = value->field->kind;
        g_autofree char *claims =
            value->item && kind == MC_VALUE_ACCESS_TOKEN ? mc_token_claims(value->text) : NULL;
        const char *claimed = claims ? strstr(claims, "\"sip:") : NULL;
        mc_span user = claimed ? mc_octets(claimed + 1, strcspn(claimed + 1, "\"")) : MC_ABSENT;
        if (value->item && mc_is_identity(kind) && kind != MC_VALUE_CLIENT_ID)
            user = mc_str(value->text);
        if (user.len && mc_store_add_identity(ring->store, user))
            ring->has_learnt_late |= ring->has_key_without_user;
    }
}
