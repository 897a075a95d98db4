#include "keys/sakke/recovery.h"

enum {
    MAX_HASHES = 20000,     /* for one party */
    MAX_VERIFICATIONS = 90, /* in one SIP or HTTP message, beyond the first for each I_MESSAGE */
    MAX_KNOWN_PERIODS = 8,
    MAX_SKEW = 24,        /* periods between the key's and the timestamp's */
    MAX_SIGNING_SKEW = 8, /* fewer for signatures, where each guess costs a slow verification */
    MAX_PERIODS = 1 + MAX_KNOWN_PERIODS + 2 * MAX_SKEW,
};

/* Key period numbers, the likeliest first: the timestamp's, those of the key sets, then outwards. */
typedef struct {
    uint64_t numbers[MAX_PERIODS];
    size_t count;
} periods;

static void add_period(periods *list, uint64_t number)
{
    for (size_t i = 0; i < list->count; i++)
        if (list->numbers[i] == number)
            return;
    list->numbers[list->count++] = number;
}

static periods likely_periods(const mc_kms_material *material, const mc_certificate *kms,
                              uint64_t ntp_seconds, uint64_t skew)
{
    periods list = {{mc_period_number(kms, ntp_seconds)}, 1};
    for (const mc_key_set *set = material->key_sets.first; set && list.count <= MAX_KNOWN_PERIODS;
         set = set->next)
        add_period(&list, set->period_number);
    for (uint64_t distance = 1; distance <= skew; distance++) {
        add_period(&list, list.numbers[0] - distance);
        add_period(&list, list.numbers[0] + distance);
    }
    return list;
}

typedef struct {
    const mc_party *party;
    const mc_certificate *kms;
    uint64_t period_number;
    unsigned hashes;
} guess;

static bool hashes_to_party(guess *g, const char *user)
{
    uint8_t uid[MC_UID_SIZE];
    g->hashes++;
    mc_make_uid(mc_str(user), mc_str(g->kms->kms_uri), g->kms, g->period_number, uid);
    return memcmp(uid, g->party->uid, sizeof uid) == 0;
}

static const char *find_candidate(const mc_store *store, guess *g)
{
    for (const mc_key_set *set = store->kms.key_sets.first; set && g->hashes < MAX_HASHES; set = set->next)
        if (hashes_to_party(g, set->user))
            return set->user;
    const mc_user *const lists[] = {store->users.first, store->identities.first};
    for (size_t i = 0; i < G_N_ELEMENTS(lists); i++)
        for (const mc_user *user = lists[i]; user && g->hashes < MAX_HASHES; user = user->next) {
            if (hashes_to_party(g, user->id))
                return user->id;
            if (user->as_sip_uri && hashes_to_party(g, user->as_sip_uri))
                return user->as_sip_uri;
        }
    return NULL;
}

mc_identified mc_identify(mc_keying *keying, const mc_i_message *message, const mc_party *party)
{
    mc_store *store = keying->ring->store;
    if (!party->is_hashed)
        return (mc_identified){
            .user =
                party->uri.len ? mc_copy_text(store->arena, mc_head(party->uri, MC_MAX_USER_LENGTH)) : NULL};
    MC_EACH (const mc_key_set, set, store->kms.key_sets)
        if (mc_is_believed(&store->kms, set->is_from_file) &&
            memcmp(set->uid, party->uid, sizeof set->uid) == 0)
            return (mc_identified){set->user, true, set->period_number};
    guess g = {.party = party};
    MC_EACH (const mc_certificate, kms, store->kms.certificates) {
        if (party->kms_uri.len && !mc_certifies(&store->kms, kms, party->kms_uri))
            continue;
        const periods list = likely_periods(&store->kms, kms, message->ntp_seconds, MAX_SKEW);
        g.kms = kms;
        for (size_t i = 0; i < list.count; i++) {
            g.period_number = list.numbers[i];
            const char *user = find_candidate(store, &g);
            if (user)
                return (mc_identified){user, true, g.period_number};
        }
    }
    return (mc_identified){0};
}

const mc_certificate *mc_certificate_of(const mc_kms_material *material, const mc_party *party)
{
    const mc_certificate *found = NULL;
    MC_EACH (const mc_certificate, kms, material->certificates) {
        if (!party->kms_uri.len || !mc_certifies(material, kms, party->kms_uri))
            continue;
        if (found && (found->period != kms->period || found->offset != kms->offset))
            return NULL;
        found = kms;
    }
    return found;
}

bool mc_hashes_to(const mc_kms_material *material, const mc_i_message *message, const mc_party *party,
                  const char *user)
{
    guess g = {.party = party, .kms = mc_certificate_of(material, party)};
    if (!g.kms || !party->is_hashed)
        return false;
    const periods list = likely_periods(material, g.kms, message->ntp_seconds, MAX_SKEW);
    for (size_t i = 0; i < list.count; i++) {
        g.period_number = list.numbers[i];
        if (hashes_to_party(&g, user))
            return true;
    }
    return false;
}

static mc_span without_scheme(const char *user)
{
    const mc_span text = mc_str(user);
    return mc_skip(text, mc_starts_nocase(text, "sip:") ? 4 : 0);
}

bool mc_owns(const mc_party *party, const mc_identified *who, const mc_key_set *set)
{
    return (party->is_hashed && memcmp(set->uid, party->uid, sizeof set->uid) == 0) ||
           (who->user && mc_same(without_scheme(who->user), without_scheme(set->user)));
}

typedef struct {
    mc_keying *keying;
    const mc_i_message *message;
    const mc_certificate *kms;
    mc_uid_form form;
    bool has_tried;
    bool is_spent;
} verifier;

static bool signed_by_uid(verifier *v, const uint8_t *uid)
{
    const mc_kms_material *material = &v->keying->ring->store->kms;
    for (unsigned i = 0; i < MC_UID_FORM_COUNT; i++) {
        v->is_spent = v->has_tried && v->keying->verifications++ >= MAX_VERIFICATIONS;
        v->has_tried = true;
        v->form = (material->last_form + i) % MC_UID_FORM_COUNT;
        if (!v->is_spent &&
            mc_eccsi_verify(v->kms->authentication_key, mc_uid_in_form(v->keying->arena, uid, v->form),
                            v->message->signed_octets, v->message->signature))
            return true;
    }
    return false;
}

static bool signed_under(verifier *v, const mc_identified *signer)
{
    const mc_kms_material *material = &v->keying->ring->store->kms;
    const mc_party *party = &v->message->initiator;
    if (party->is_hashed && signed_by_uid(v, party->uid))
        return true;
    const periods list = likely_periods(material, v->kms, v->message->ntp_seconds, MAX_SIGNING_SKEW);
    for (size_t i = 0; signer->user && i < list.count && !v->is_spent; i++) {
        uint8_t uid[MC_UID_SIZE];
        mc_make_uid(mc_str(signer->user), mc_str(v->kms->kms_uri), v->kms, list.numbers[i], uid);
        if (signed_by_uid(v, uid))
            return true;
    }
    /* Also try the UID that the user's key set states, in case this KMS computes UIDs in another way. */
    for (const mc_key_set *set = material->key_sets.first; set && !party->is_hashed && !v->is_spent;
         set = set->next)
        if (mc_is_believed(material, set->is_from_file) && mc_owns(party, signer, set) &&
            signed_by_uid(v, set->uid))
            return true;
    return false;
}

mc_eccsi mc_check_eccsi(mc_keying *keying, const mc_i_message *message, const mc_identified *signer,
                        mc_moment when)
{
    const mc_kms_material *material = &keying->ring->store->kms;
    const mc_party *party = &message->initiator;
    keying->signatures++;
    if (!message->signature.len)
        return (mc_eccsi){.reason = MC_REASON_MIKEY_UNSIGNED};
    if (!party->is_hashed && !signer->user)
        return (mc_eccsi){.reason = MC_REASON_MIKEY_UNREADABLE};
    if (!mc_has_pairing())
        return (mc_eccsi){.reason = MC_REASON_NO_WOLFSSL};
    verifier v = {.keying = keying, .message = message};
    mc_eccsi outcome = {.reason = MC_REASON_NO_KMS};
    MC_EACH (const mc_certificate, kms, material->certificates) {
        /* A message that names no KMS, though it must (E.1.2), is tried under them all. */
        if (!mc_certifies(material, kms, party->kms_uri.len ? party->kms_uri : mc_str(kms->kms_uri)))
            continue;
        const mc_standing standing = mc_standing_of(material, kms, when);
        v.kms = kms;
        if (standing == MC_ONLY_CAPTURED) {
            if (outcome.reason == MC_REASON_NO_KMS)
                outcome = (mc_eccsi){MC_REASON_KMS_NOT_TRUSTED, kms, standing, MC_UID_RAW};
        } else if (signed_under(&v, signer)) {
            outcome =
                (mc_eccsi){standing ? MC_REASON_KMS_NOT_TRUSTED : MC_REASON_NONE, kms, standing, v.form};
            if (standing == MC_VOUCHES)
                break;
        } else if (!outcome.kms || outcome.standing == MC_ONLY_CAPTURED) {
            /* A signature is Bad only if the stated UID, or every likely one, was tried before the limit. */
            outcome = (mc_eccsi){.reason = v.is_spent && keying->signatures > 1 ? MC_REASON_LIMIT
                                                                                : MC_REASON_ECCSI_MISMATCH};
        }
    }
    return outcome;
}
