/* Joining the pieces of a message that a HEP agent has mirrored one by one. They have no sequence numbers, so
 * a piece that begins another message, or that is older than the last, ends the attempt. */
#include "find/readers/datagram.h"

enum {
    MAX_UNFINISHED = 4096,
    MAX_JOINED_OCTETS = 1 << 20,
};

typedef struct {
    uint64_t key;
    mcsec_route route;
    mcsec_moment began;
    nstime_t latest;   /* by the agent's clock */
    size_t first_size; /* of its first piece, which alone is sure to have no hole */
    size_t size;
    char octets[];
} unfinished;

static void give_up(mcsec_ledger *ledger, const unfinished *message)
{
    const mcsec_packet front = {.route = message->route,
                                .payload = mc_octets(message->octets, message->first_size)};
    mcsec_enter_front_of_datagram(ledger, &front, message->began, true);
    mcsec_enter_unread(ledger, MCSEC_UNREAD_CUT, message->began.frame, MCSEC_CERTAIN);
}

static bool begins_message(mc_span octets, mc_sip *sip)
{
    const mc_span text = mc_trim(octets);
    return text.len && mc_sip_find(text) == text.at && mc_sip_parse(mc_between(text.at, mc_end(octets)), sip);
}

/* The last message, if it is not whole; else absent. */
static mc_span unfinished_end(mc_span octets)
{
    for (mc_sip sip; begins_message(octets, &sip); octets = mc_between(mc_end(sip.body), mc_end(octets)))
        if (!mc_sip_is_whole(&sip))
            return mc_between(sip.start_line.at, mc_end(octets));
    return MC_ABSENT;
}

/* If a piece was lost, the tail of another message fills the gap, and seldom ends where this one does. */
static bool fits(mc_span joined)
{
    mc_sip sip;
    if (!begins_message(joined, &sip) || !mc_sip_is_whole(&sip))
        return true;
    const mc_span after = mc_between(mc_end(sip.body), mc_end(joined));
    return !mc_trim(after).len || begins_message(after, &sip);
}

void mcsec_join_mirrored(mcsec_ledger *ledger, mcsec_hep *hep)
{
    mcsec_packet *packet = &hep->packet;
    GHashTable *all = mcsec_mirrored_pieces(ledger);
    const uint64_t key = mcsec_hash_route(&packet->route);
    const unfinished *earlier = g_hash_table_lookup(all, &key);
    mcsec_moment began = mcsec_now(ledger);
    size_t first_size = SIZE_MAX;
    mc_sip sip;
    if (earlier) {
        char *joined = wmem_alloc(mcsec_frame_pool(ledger), earlier->size + packet->payload.len);
        memcpy(joined, earlier->octets, earlier->size);
        memcpy(joined + earlier->size, packet->payload.at, packet->payload.len);
        const mc_span whole = mc_octets(joined, earlier->size + packet->payload.len);
        if (begins_message(packet->payload, &sip) || nstime_cmp(&hep->time, &earlier->latest) < 0 ||
            !fits(whole)) {
            give_up(ledger, earlier);
        } else {
            packet->payload = whole;
            began = earlier->began;
            first_size = earlier->first_size;
        }
        g_hash_table_remove(all, &key);
    }
    const mc_span rest = unfinished_end(packet->payload);
    if (!rest.len || rest.len > MAX_JOINED_OCTETS || g_hash_table_size(all) == MAX_UNFINISHED)
        return;
    packet->payload = mc_between(packet->payload.at, rest.at);
    unfinished *kept = g_malloc(sizeof *kept + rest.len);
    const bool is_new = mc_trim(packet->payload).len;
    *kept = (unfinished){key,
                         packet->route,
                         is_new ? mcsec_now(ledger) : began,
                         hep->time,
                         is_new ? rest.len : MIN(first_size, rest.len),
                         rest.len};
    memcpy(kept->octets, rest.at, rest.len);
    g_hash_table_insert(all, &kept->key, kept);
}

void mcsec_finish_mirrored(mcsec_ledger *ledger)
{
    GHashTableIter all;
    g_hash_table_iter_init(&all, mcsec_mirrored_pieces(ledger));
    for (void *message; g_hash_table_iter_next(&all, NULL, &message);)
        give_up(ledger, message);
}
