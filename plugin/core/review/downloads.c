/* The rule that a downloaded CSK replaces the old one (TS 33.180 9.2.1.4).
 *
 * A download's initiator is the server's public service identity (TS 24.379 7.2.5), so it binds the requests
 * that the client addresses to that identity. Each client has a numbered list of the changes of its CSK,
 * which only grows, so every visit to a frame comes to the same. */
#include "review/reviewing.h"

enum {
    MAX_CHANGES = 256
};

/* What the records of this rule hold as their values. */
typedef enum {
    OFFERED_KEY, /* by transaction: of a download that awaits its answer */
    OFFERED_USER,
    OFFERED_SERVER,
    CHANGED_KEY,    /* by client and number */
    CHANGED_SERVER, /* 0 for an upload */
    FIRST_SENT,     /* by transaction; only its frame counts */
} record;

static uint64_t slot(uint64_t owner, record kind)
{
    return mc_mix(mc_mix(owner, MC_RULE_OLD_CSK), kind);
}

static mc_bond get(const mc_reviewing *review, uint64_t owner, record kind)
{
    const mc_bond *bond = mc_table_find(review->history->bonds, slot(owner, kind));
    return bond ? *bond : (mc_bond){0};
}

static void put(const mc_reviewing *review, uint64_t owner, record kind, uint32_t value)
{
    mc_bond *bond = mc_table_insert(review->history->bonds, slot(owner, kind));
    if (!bond->frame)
        *bond = (mc_bond){review->input->frame, value};
}

static uint32_t hash_of(mc_span uri)
{
    return (uint32_t)mc_mix_octets(0, uri) | 1;
}

static uint64_t transaction_of(const mc_sip *sip, const mc_endpoint *client)
{
    const uint64_t call = mc_mix_octets(mc_hash_host(client), sip->headers.values[MC_CALL_ID]);
    return mc_mix_octets(mc_mix_octets(call, mc_sip_sequence(sip)), sip->method);
}

static void note_change(const mc_reviewing *review, uint32_t user, uint32_t key_id, uint32_t server)
{
    const uint64_t client = mc_mix(mc_hash_host(&review->input->sender), user);
    for (uint32_t number = 0; number <= MAX_CHANGES; number++) {
        const uint32_t frame = get(review, mc_mix(client, number), CHANGED_KEY).frame;
        /* An upload matters only after a download. */
        if (frame >= review->input->frame || (!frame && !number && !server))
            return;
        if (!frame) {
            put(review, mc_mix(client, number), CHANGED_KEY, key_id);
            put(review, mc_mix(client, number), CHANGED_SERVER, server);
            return;
        }
    }
}

static void note_mikey(const mc_reviewing *review, const mc_mikey *mikey)
{
    const mc_sip *sip = &review->result->sip;
    if (mc_key_type_of(mikey->name.id) != MC_KEY_CSK || !mikey->initiator.user)
        return;
    const uint32_t initiator = hash_of(mc_str(mikey->initiator.user));
    if (!mc_equals(sip->method, "MESSAGE") && !mc_equals(sip->method, "NOTIFY")) {
        note_change(review, initiator, mikey->name.id, 0);
    } else if (!mikey->signature.reason && mikey->responder.user && !mikey->parameters.validity.is_revoked &&
               (int64_t)mikey->parameters.validity.activation <= review->input->time) {
        const uint64_t transaction = transaction_of(sip, &review->input->receiver);
        put(review, transaction, OFFERED_KEY, mikey->name.id);
        put(review, transaction, OFFERED_USER, hash_of(mc_str(mikey->responder.user)));
        put(review, transaction, OFFERED_SERVER, initiator);
    }
}

static void note_answer(const mc_reviewing *review)
{
    const uint64_t transaction = transaction_of(&review->result->sip, &review->input->sender);
    const mc_bond offer = get(review, transaction, OFFERED_KEY);
    if (offer.frame && offer.frame < review->input->frame)
        note_change(review, get(review, transaction, OFFERED_USER).value, offer.value,
                    get(review, transaction, OFFERED_SERVER).value);
}

static void review_request(mc_reviewing *review, const mc_key_use *key)
{
    const mc_sip *sip = &review->result->sip;
    const uint64_t client = mc_mix(mc_hash_host(&review->input->sender), hash_of(mc_str(key->user)));
    mc_span line = sip->start_line;
    mc_next_word(&line);
    const uint32_t server = hash_of(mc_next_word(&line));
    /* A retransmission is judged as of its first copy. */
    const uint64_t transaction = transaction_of(sip, &review->input->sender);
    put(review, transaction, FIRST_SENT, 0);
    const uint32_t sent = get(review, transaction, FIRST_SENT).frame;
    mc_bond download = {0};
    for (uint32_t number = 0; number <= MAX_CHANGES; number++) {
        const mc_bond change = get(review, mc_mix(client, number), CHANGED_KEY);
        if (!change.frame || change.frame > sent)
            break;
        if (number == MAX_CHANGES)
            return;
        if (get(review, mc_mix(client, number), CHANGED_SERVER).value == server)
            download = change;
        else if (change.value == key->name.id)
            download = (mc_bond){0};
    }
    if (!download.frame)
        return;
    mc_apply(review, MC_RULE_OLD_CSK);
    mc_finding *finding = download.value != key->name.id
                              ? mc_add_finding(review->result, MC_RULE_OLD_CSK, MC_ABSENT,
                                               "%-s is used, though the client accepted CSK %08x in %-s",
                                               mc_key_label(review->arena, key), download.value,
                                               mc_place_name(review, download.frame))
                              : NULL;
    if (finding)
        finding->related_frame = download.frame;
}

mc_bond mc_latest_download(const mc_history *history, const mc_endpoint *client, const char *user,
                           uint32_t frame)
{
    const uint64_t owner = mc_mix(mc_hash_host(client), hash_of(mc_str(user)));
    mc_bond latest = {0};
    for (uint32_t number = 0; number < MAX_CHANGES; number++) {
        const mc_bond *change = mc_table_find(history->bonds, slot(mc_mix(owner, number), CHANGED_KEY));
        if (!change || change->frame > frame)
            return latest;
        const mc_bond *server = mc_table_find(history->bonds, slot(mc_mix(owner, number), CHANGED_SERVER));
        latest = server && server->value ? *change : (mc_bond){0};
    }
    return (mc_bond){0};
}

void mc_review_downloads(mc_reviewing *review)
{
    const mc_result *result = review->result;
    if (result->sip.status / 100 == 2)
        note_answer(review);
    if (result->sip.status || !review->input->sender.size)
        return;
    MC_EACH (const mc_mikey, mikey, result->mikeys)
        note_mikey(review, mikey);
    const mc_key_use *key = mc_xml_key(result);
    /* A proxy may pass on a request that was sent before the download, or by another of the user's devices. A
     * subscription keeps its CSK (TS 24.481 6.3.13.2.1). */
    if (key && key->type == MC_KEY_CSK && key->user && key->derivation &&
        result->speakers.sender_role != MC_ROLE_CORE && !mc_equals(result->sip.method, "SUBSCRIBE"))
        review_request(review, key);
}
