#include "find/network/network.h"

#include "find/readers/datagram.h"

enum {
    COMMON_HEADER_SIZE = 12,
    CHUNK_HEADER_SIZE = 4,
    CHUNK_DATA = 0,
    CHUNK_I_DATA = 64,
    DATA_HEADER_SIZE = 16,
    I_DATA_HEADER_SIZE = 20,
    FLAG_END = 1,
    FLAG_BEGINNING = 2,
    FLAG_UNORDERED = 4,
    MAX_PIECES = 4096, /* of one message */
};

/* A chunk that holds part of a message. */
typedef struct {
    uint64_t position; /* the pieces of a message have consecutive ones */
    uint32_t flags;
    mcsec_moment when;
    size_t size;
    char octets[];
} piece;

/* One direction of an association. Its packets may take several paths, so it is known by ports and tag. */
typedef struct {
    uint64_t key;
    mcsec_route route;
    GHashTable *pieces;
    uint32_t first_tsn;
    int64_t lowest; /* TSNs, counted from the first */
    int64_t highest;
    int64_t count;
    uint32_t gap_frame; /* where the oldest gap that is still open showed */
    bool has_signalling;
} association;

struct mcsec_sctp {
    mcsec_ledger *ledger;
    GHashTable *associations;
    mc_table *contents; /* a hash of each chunk, by association and TSN */
};

mcsec_sctp *mcsec_sctp_new(mcsec_ledger *ledger)
{
    return MC_OWN(mcsec_sctp, ledger, g_hash_table_new(g_int64_hash, g_int64_equal),
                  mc_table_new(sizeof(uint32_t)));
}

static const piece *piece_at(const association *from, uint64_t position)
{
    return g_hash_table_lookup(from->pieces, &position);
}

/* Appends the pieces from `first` on. Returns how many there were, if they make a whole message; else 0. */
static unsigned gather(const association *from, const piece *first, GByteArray *octets)
{
    const piece *one = first;
    for (unsigned count = 1; one && count <= MAX_PIECES; one = piece_at(from, first->position + count++)) {
        if (count > 1 && one->flags & FLAG_BEGINNING)
            break;
        if (octets)
            g_byte_array_append(octets, (const uint8_t *)one->octets, (guint)one->size);
        if (one->flags & FLAG_END)
            return count;
    }
    return 0;
}

static void account(mcsec_ledger *ledger, const association *from)
{
    const mcsec_suspicion where = from->has_signalling ? MCSEC_CERTAIN : mcsec_at_either_end(&from->route);
    const mcsec_unread_kind kind =
        mcsec_is_on("sctp", "reassembly") ? MCSEC_UNREAD_LOST_SEGMENT : MCSEC_UNREAD_REASSEMBLY_OFF;
    if (from->gap_frame)
        mcsec_enter_unread(ledger, MCSEC_UNREAD_LOST_SEGMENT, from->gap_frame, where);
    GHashTableIter each;
    g_hash_table_iter_init(&each, from->pieces);
    for (void *value; g_hash_table_iter_next(&each, NULL, &value);) {
        const piece *one = value;
        mcsec_enter_unread(ledger, kind, one->when.frame, where);
        if (!(one->flags & FLAG_BEGINNING))
            continue;
        g_autoptr(GByteArray) octets = g_byte_array_new();
        gather(from, one, octets);
        const mcsec_packet front = {.route = from->route, .payload = mc_octets(octets->data, octets->len)};
        mcsec_enter_front_of_datagram(ledger, &front, one->when, true);
    }
}

void mcsec_sctp_free(mcsec_sctp *sctp)
{
    GHashTableIter each;
    g_hash_table_iter_init(&each, sctp->associations);
    for (void *value; g_hash_table_iter_next(&each, NULL, &value);) {
        account(sctp->ledger, value);
        g_hash_table_unref(((association *)value)->pieces);
        g_free(value);
    }
    g_hash_table_unref(sctp->associations);
    mc_table_free(sctp->contents);
    g_free(sctp);
}

static association *association_of(mcsec_sctp *sctp, const mcsec_packet *packet, uint32_t tsn)
{
    const uint64_t key = mc_big_endian(mc_head(packet->payload, 8));
    association *from = g_hash_table_lookup(sctp->associations, &key);
    if (!from) {
        from = g_new(association, 1);
        *from = (association){.key = key,
                              .route = packet->route,
                              .pieces = g_hash_table_new_full(g_int64_hash, g_int64_equal, NULL, g_free),
                              .first_tsn = tsn};
        g_hash_table_insert(sctp->associations, &from->key, from);
    }
    return from;
}

/* False for a retransmission. Other content under a known TSN is read too. */
static bool is_new(mcsec_sctp *sctp, association *from, uint32_t tsn, mc_span content)
{
    uint32_t *known = mc_table_insert(sctp->contents, mc_mix(mc_mix(0, from->key), tsn));
    const uint32_t hash = (uint32_t)mc_mix_octets(0, content) | 1;
    if (*known == hash)
        return false;
    const int32_t number = (int32_t)(tsn - from->first_tsn);
    from->count += !*known;
    from->lowest = MIN(from->lowest, number);
    from->highest = MAX(from->highest, number);
    if (from->count == from->highest - from->lowest + 1)
        from->gap_frame = 0;
    else if (!from->gap_frame)
        from->gap_frame = mcsec_now(sctp->ledger).frame;
    *known = hash;
    return true;
}

static uint64_t position_of(mc_span chunk, uint32_t flags)
{
    if (mcsec_number_at(chunk, 0, 1) == CHUNK_DATA)
        return mcsec_number_at(chunk, 4, 4);
    /* The pieces of I-DATA have numbers of their own, under a stream and a message identifier. */
    const uint64_t message = mc_mix_octets(flags & FLAG_UNORDERED, mc_head(mc_skip(chunk, 8), 8));
    return (message | 1) << 32 | (flags & FLAG_BEGINNING ? 0 : mcsec_number_at(chunk, 16, 4));
}

static void add_piece(mcsec_ledger *ledger, association *from, mc_span chunk, mcsec_packet *content)
{
    const uint32_t flags = mcsec_number_at(chunk, 1, 1);
    piece *added = g_malloc(sizeof *added + content->payload.len);
    *added = (piece){position_of(chunk, flags), content->missing ? flags & FLAG_BEGINNING : flags,
                     mcsec_now(ledger), content->payload.len};
    memcpy(added->octets, content->payload.at, added->size);
    /* A chunk that was cut short gets a position of its own, so that it is never joined to another. */
    added->position = content->missing ? mc_mix(added->position, 1) : added->position;
    g_hash_table_replace(from->pieces, &added->position, added);
    from->has_signalling = from->has_signalling || mcsec_looks_like_signalling(content->payload);
    if (content->missing || !mcsec_is_on("sctp", "reassembly")) {
        if (flags & FLAG_BEGINNING)
            mcsec_enter_front_of_datagram(ledger, content, added->when, false);
        return;
    }
    const piece *first = added;
    for (unsigned count = 0; first && !(first->flags & FLAG_BEGINNING); count++)
        first = count < MAX_PIECES ? piece_at(from, first->position - 1) : NULL;
    const unsigned count = first ? gather(from, first, NULL) : 0;
    if (!count)
        return;
    g_autoptr(GByteArray) octets = g_byte_array_new();
    gather(from, first, octets);
    for (uint64_t position = first->position, end = position + count; position < end; position++)
        g_hash_table_remove(from->pieces, &position);
    content->payload =
        mc_octets(wmem_memdup(mcsec_frame_pool(ledger), octets->data, octets->len), octets->len);
    mcsec_read_datagram(ledger, content);
}

void mcsec_sctp_read(mcsec_sctp *sctp, const mcsec_packet *packet)
{
    mc_span rest = mc_skip(packet->payload, COMMON_HEADER_SIZE);
    for (size_t size; (size = mcsec_number_at(rest, 2, 2)) >= CHUNK_HEADER_SIZE;
         rest = mc_skip(rest, (size + 3) / 4 * 4)) {
        const mc_span chunk = mc_head(rest, size);
        const uint32_t type = mcsec_number_at(chunk, 0, 1);
        const size_t header_size = type == CHUNK_DATA ? DATA_HEADER_SIZE : I_DATA_HEADER_SIZE;
        if ((type != CHUNK_DATA && type != CHUNK_I_DATA) || chunk.len <= header_size)
            continue;
        const uint32_t tsn = mcsec_number_at(chunk, 4, 4);
        mcsec_packet content = {
            .route = packet->route, .payload = mc_skip(chunk, header_size), .missing = size - chunk.len};
        association *from = association_of(sctp, packet, tsn);
        if (!is_new(sctp, from, tsn, content.payload))
            continue;
        if (~mcsec_number_at(chunk, 1, 1) & (FLAG_BEGINNING | FLAG_END))
            add_piece(sctp->ledger, from, chunk, &content);
        else
            mcsec_read_datagram(sctp->ledger, &content);
    }
    if (packet->missing)
        mcsec_enter_unread(sctp->ledger, MCSEC_UNREAD_CUT, mcsec_now(sctp->ledger).frame,
                           mcsec_at_either_end(&packet->route));
}
