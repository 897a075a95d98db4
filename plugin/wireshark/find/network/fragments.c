#include "find/network/network.h"

#include "find/readers/datagram.h"

#include <math.h>

enum {
    LIFETIME = 30, /* seconds, as in Linux */
    MAX_PAUSE = 2, /* seconds between fragments that are joined without the proof of a checksum */
    MAX_SIZE = 65535,
    MAX_PIECES = 1024,
    MAX_GROUPS = 8192,
    ENOUGH_TO_TELL = 128, /* octets of a datagram, in which the headers of tunnels and a start line lie */
};

typedef struct {
    uint32_t offset;
    uint32_t size;
    bool is_last;
    bool is_echo;  /* it is also part of the datagram before, as with a capture on several interfaces */
    bool is_early; /* an echo that came before anything new, and may belong to that datagram alone */
    mcsec_moment when;
    char octets[];
} piece;

/* The fragments under one identification. */
typedef struct {
    uint64_t key;
    GList link;
    mcsec_packet packet; /* without a payload */
    GPtrArray *pieces;   /* in the order of their offsets */
    mcsec_moment latest;
    bool has_pause;
    GBytes *previous;        /* the datagram that was completed last */
    uint32_t doubtful_frame; /* that completed it, if its checksum was wrong */
} group;

struct mcsec_fragments {
    mcsec_ledger *ledger;
    GHashTable *groups;
    GQueue by_age;
};

static bool reassembles(const group *set)
{
    return mcsec_is_on(set->packet.route.source.size == 4 ? "ip" : "ipv6", "defragment");
}

/* How far the pieces reach from the front without a gap. */
static uint32_t reach(const group *set, bool *is_whole)
{
    uint32_t end = 0;
    *is_whole = false;
    for (guint i = 0; i < set->pieces->len && !*is_whole; i++) {
        const piece *one = set->pieces->pdata[i];
        if (one->offset > end)
            break;
        end = one->is_last ? one->offset + one->size : MAX(end, one->offset + one->size);
        *is_whole = one->is_last;
    }
    return end;
}

/* Copies what the pieces have of the first `size` octets. */
static mc_span lay_out(const group *set, char *room, size_t size)
{
    MC_EACH_POINTER (const piece, one, set->pieces)
        if (one->offset < size)
            memcpy(room + one->offset, one->octets, MIN(one->size, size - one->offset));
    return mc_octets(room, size);
}

static const piece *first_new_piece(const group *set)
{
    MC_EACH_POINTER (const piece, one, set->pieces)
        if (!one->is_echo)
            return one;
    return NULL;
}

/* `front` is as much of the datagram as there is from its first octet. */
static mcsec_suspicion suspicion_of(const group *set, const mcsec_packet *front)
{
    MC_EACH_POINTER (const piece, one, set->pieces)
        if (mcsec_looks_like_signalling(mc_octets(one->octets, one->size)))
            return MCSEC_CERTAIN;
    if (front->protocol == MCSEC_IP_ESP)
        return mcsec_at_either_host(&front->route);
    mcsec_suspicion where =
        front->route.transport ? mcsec_at_either_end(&front->route) : (mcsec_suspicion){0};
    if (front->payload.len < ENOUGH_TO_TELL && mcsec_is_carrier(front->protocol))
        where.places[2] = mcsec_place_of_pair(&front->route);
    where.is_certain = where.is_certain || mcsec_looks_like_signalling(front->payload);
    return where;
}

static void account(mcsec_ledger *ledger, const group *set, bool is_final)
{
    const piece *first = first_new_piece(set);
    if (!first)
        return;
    bool is_whole = false;
    /* Fragments that cover a whole datagram but were not joined may come from different datagrams, so only
     * the first is used. */
    const uint32_t size = reach(set, &is_whole);
    g_autofree char *room = g_malloc(size + 1);
    mcsec_packet front = set->packet;
    front.payload = mc_head(lay_out(set, room, size), first->offset ? 0 : is_whole ? first->size : size);
    mcsec_skip_extensions(&front);
    const bool is_udp = front.protocol == MCSEC_IP_UDP;
    if (front.payload.len && (is_udp || front.protocol == MCSEC_IP_TCP))
        mcsec_read_ports(&front, is_udp ? MCSEC_OVER_UDP : MCSEC_OVER_TCP);
    const mcsec_suspicion where = suspicion_of(set, &front);
    const mcsec_unread_kind kind =
        reassembles(set) ? MCSEC_UNREAD_LOST_FRAGMENT : MCSEC_UNREAD_REASSEMBLY_OFF;
    if (is_udp)
        mcsec_enter_front_of_datagram(ledger, &front, first->when, is_final);
    if (!is_final)
        mcsec_preview_unread(ledger, kind, where);
    for (guint i = 0; is_final && i < set->pieces->len; i++)
        if (!((const piece *)set->pieces->pdata[i])->is_echo)
            mcsec_enter_unread(ledger, kind, ((const piece *)set->pieces->pdata[i])->when.frame, where);
}

static void retire(mcsec_fragments *fragments, group *set)
{
    account(fragments->ledger, set, true);
    g_queue_unlink(&fragments->by_age, &set->link);
    g_hash_table_remove(fragments->groups, &set->key);
    g_ptr_array_unref(set->pieces);
    g_clear_pointer(&set->previous, g_bytes_unref);
    g_free(set);
}

mcsec_fragments *mcsec_fragments_new(mcsec_ledger *ledger)
{
    return MC_OWN(mcsec_fragments, ledger, g_hash_table_new(g_int64_hash, g_int64_equal), G_QUEUE_INIT);
}

void mcsec_fragments_free(mcsec_fragments *fragments)
{
    while (fragments->by_age.head)
        retire(fragments, fragments->by_age.head->data);
    g_hash_table_unref(fragments->groups);
    g_free(fragments);
}

static double seconds_since(const group *set, mcsec_moment now)
{
    return fabs(nstime_to_sec(&now.time) - nstime_to_sec(&set->latest.time));
}

static group *group_of(mcsec_fragments *fragments, const mcsec_ip *fragment, mcsec_moment now)
{
    const mcsec_packet *packet = &fragment->packet;
    const uint64_t key =
        mc_mix(mcsec_hash_route(&packet->route), (uint64_t)packet->protocol << 32 | fragment->identification);
    group *set = g_hash_table_lookup(fragments->groups, &key);
    if (set && seconds_since(set, now) > LIFETIME)
        retire(fragments, g_steal_pointer(&set));
    if (set) {
        g_queue_unlink(&fragments->by_age, &set->link);
    } else {
        if (fragments->by_age.length == MAX_GROUPS)
            retire(fragments, fragments->by_age.head->data);
        set = g_new(group, 1);
        *set = (group){.key = key,
                       .link.data = set,
                       .packet = {.protocol = packet->protocol, .route = packet->route},
                       .pieces = g_ptr_array_new_with_free_func(g_free),
                       .latest = now};
        g_hash_table_insert(fragments->groups, &set->key, set);
    }
    g_queue_push_tail_link(&fragments->by_age, &set->link);
    return set;
}

static bool contradict(const piece *a, const piece *b)
{
    const uint32_t start = MAX(a->offset, b->offset);
    const uint32_t a_end = a->offset + a->size;
    const uint32_t b_end = b->offset + b->size;
    const uint32_t end = MIN(a_end, b_end);
    return (a->is_last && a_end < b_end) || (b->is_last && b_end < a_end) ||
           (start < end &&
            memcmp(a->octets + (start - a->offset), b->octets + (start - b->offset), end - start) != 0);
}

/* Reports as lost, and drops, the fragments that contradict `added`. False if `added` is only a duplicate. */
static bool settle_conflicts(mcsec_ledger *ledger, group *set, const piece *added)
{
    g_autoptr(GPtrArray) stale = g_ptr_array_new_with_free_func(g_free);
    for (guint i = 0; i < set->pieces->len; i++) {
        piece *known = set->pieces->pdata[i];
        const bool conflicts = contradict(known, added);
        if (conflicts && added->is_echo && !known->is_echo)
            return false;
        if (conflicts || set->pieces->len > MAX_PIECES) {
            g_ptr_array_add(stale, g_ptr_array_steal_index(set->pieces, i--));
        } else if (known->offset == added->offset && known->size == added->size &&
                   known->is_last == added->is_last) {
            known->is_early = known->is_early && added->is_early;
            return false;
        }
    }
    account(ledger, &(group){.packet = set->packet, .pieces = stale}, true);
    set->has_pause = set->has_pause && !stale->len;
    return true;
}

static void add_piece(mcsec_ledger *ledger, group *set, const mcsec_ip *fragment, mcsec_moment now)
{
    const mc_span octets = fragment->packet.payload;
    const mc_span previous = mc_skip(mc_bytes(set->previous), fragment->offset);
    piece *added = g_malloc(sizeof *added + octets.len);
    *added =
        (piece){.offset = fragment->offset,
                .size = (uint32_t)octets.len,
                .is_last = !fragment->has_more && !fragment->packet.missing,
                .is_echo = mc_same(octets, fragment->has_more ? mc_head(previous, octets.len) : previous),
                .when = now};
    memcpy(added->octets, octets.at, octets.len);
    const bool has_new_piece = first_new_piece(set) != NULL;
    added->is_early = added->is_echo && !has_new_piece;
    set->has_pause = set->has_pause || (has_new_piece && seconds_since(set, now) > MAX_PAUSE);
    set->latest = now;
    if (!settle_conflicts(ledger, set, added)) {
        g_free(added);
        return;
    }
    guint at = set->pieces->len;
    while (at && ((const piece *)set->pieces->pdata[at - 1])->offset > added->offset)
        at--;
    g_ptr_array_insert(set->pieces, (gint)at, added);
}

/* Whether fragments that add up to a datagram really come from the same one, and none is left over from an
 * earlier datagram. */
static bool belong_together(const group *set, const mcsec_packet *whole, mcsec_checksum checksum)
{
    if (checksum == MCSEC_CHECKSUM_RIGHT || !first_new_piece(set))
        return true;
    MC_EACH_POINTER (const piece, one, set->pieces)
        if (one->is_early)
            return false;
    return !set->has_pause &&
           (whole->protocol != MCSEC_IP_UDP || mcsec_number_at(whole->payload, 4, 2) <= whole->payload.len);
}

bool mcsec_fragments_add(mcsec_fragments *fragments, const mcsec_ip *fragment, mcsec_packet *whole)
{
    mcsec_ledger *ledger = fragments->ledger;
    if (mcsec_is_icmp(fragment->packet.protocol) || !fragment->packet.payload.len ||
        fragment->offset + fragment->packet.payload.len > MAX_SIZE)
        return false;
    const mcsec_moment now = mcsec_now(ledger);
    group *set = group_of(fragments, fragment, now);
    add_piece(ledger, set, fragment, now);
    if (fragment->packet.missing || !reassembles(set)) {
        if (!fragment->offset)
            account(ledger, set, false);
        return false;
    }
    bool is_whole = false;
    const uint32_t size = reach(set, &is_whole);
    wmem_allocator_t *pool = mcsec_frame_pool(ledger);
    *whole = set->packet;
    if (is_whole) {
        whole->payload = lay_out(set, wmem_alloc(pool, size), size);
    } else if (set->doubtful_frame) {
        /* The last datagram had a wrong checksum. If these fragments correct it, that datagram had been
         * joined with stale fragments. */
        const mc_span previous = mc_bytes(set->previous);
        whole->payload = lay_out(set, wmem_memdup(pool, previous.at, previous.len), previous.len);
    } else {
        return false;
    }
    mcsec_packet upper = *whole;
    mcsec_skip_extensions(&upper);
    const mcsec_checksum checksum = mcsec_checksum_of(&upper);
    if (is_whole ? !belong_together(set, &upper, checksum) : checksum != MCSEC_CHECKSUM_RIGHT)
        return false;
    if (set->doubtful_frame && checksum == MCSEC_CHECKSUM_RIGHT &&
        mc_same(mc_head(whole->payload, 8), mc_head(mc_bytes(set->previous), 8))) {
        mcsec_retract_frame(ledger, set->doubtful_frame);
        mcsec_enter_unread(ledger, MCSEC_UNREAD_LOST_FRAGMENT, set->doubtful_frame,
                           (mcsec_suspicion){.places = {mcsec_place_of_pair(&whole->route)}});
    }
    g_clear_pointer(&set->previous, g_bytes_unref);
    set->previous = g_bytes_new(whole->payload.at, whole->payload.len);
    set->doubtful_frame = checksum == MCSEC_CHECKSUM_WRONG ? now.frame : 0;
    g_ptr_array_set_size(set->pieces, 0);
    set->has_pause = false;
    return true;
}
