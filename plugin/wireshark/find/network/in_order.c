#include "find/network/network.h"

enum {
    HEADER_SIZE = 20,
    SYN = 0x02,
    TLS_HANDSHAKE = 0x1603, /* a record's type, and the major version */
    CLIENT_HELLO = 1,
    SERVER_HELLO = 2,
    FARTHEST = 4 << 20, /* beyond this a gap is taken to be a loss */
    MAX_WAITING = 4096,
};

typedef struct {
    uint32_t sequence;
    size_t size;
    char octets[];
} early_segment;

/* One direction of a connection, from its hello on. */
typedef struct {
    uint64_t key;
    uint32_t first;
    uint32_t next;
    wmem_list_t *waiting; /* in order */
} direction;

static wmem_map_t *directions;

void mcsec_in_order_init(void)
{
    directions = wmem_map_new_autoreset(wmem_epan_scope(), wmem_file_scope(), g_int64_hash, g_int64_equal);
}

static int32_t distance(uint32_t from, uint32_t to)
{
    return (int32_t)(to - from);
}

static int by_sequence(const void *a, const void *b)
{
    return distance(((const early_segment *)b)->sequence, ((const early_segment *)a)->sequence);
}

static bool begins_hello(mc_span data)
{
    const uint32_t type = mcsec_number_at(data, 5, 1);
    return mcsec_number_at(data, 0, 2) == TLS_HANDSHAKE && (type == CLIENT_HELLO || type == SERVER_HELLO) &&
           mcsec_number_at(data, 6, 1) == 0 && mcsec_number_at(data, 9, 1) == 3;
}

static early_segment *first_waiting(const direction *from)
{
    wmem_list_frame_t *head = wmem_list_head(from->waiting);
    return head ? wmem_list_frame_data(head) : NULL;
}

static void drop_first_waiting(direction *from)
{
    wmem_free(wmem_file_scope(), first_waiting(from));
    wmem_list_remove_frame(from->waiting, wmem_list_head(from->waiting));
}

static void forget(direction *from)
{
    wmem_map_remove(directions, &from->key);
    while (first_waiting(from))
        drop_first_waiting(from);
    wmem_destroy_list(from->waiting);
    wmem_free(wmem_file_scope(), from);
}

static direction *begin(uint64_t key, uint32_t sequence)
{
    direction *added = wmem_new(wmem_file_scope(), direction);
    *added = (direction){key, sequence, sequence, wmem_list_new(wmem_file_scope())};
    wmem_map_insert(directions, &added->key, added);
    return added;
}

static void keep(direction *from, uint32_t sequence, mc_span data)
{
    early_segment *early = wmem_alloc(wmem_file_scope(), sizeof *early + data.len);
    *early = (early_segment){sequence, data.len};
    memcpy(early->octets, data.at, data.len);
    wmem_list_insert_sorted(from->waiting, early, by_sequence);
}

static bool has_due_segment(const direction *from)
{
    return first_waiting(from) && distance(from->next, first_waiting(from)->sequence) <= 0;
}

static tvbuff_t *join_waiting(direction *from, tvbuff_t *segment, wmem_allocator_t *pool)
{
    const mc_span front = mcsec_octets_of(segment);
    wmem_array_t *joined = wmem_array_new(pool, 1);
    wmem_array_append(joined, front.at, (unsigned)front.len);
    for (; has_due_segment(from); drop_first_waiting(from)) {
        const early_segment *due = first_waiting(from);
        const mc_span fresh = mc_skip(mc_octets(due->octets, due->size), from->next - due->sequence);
        wmem_array_append(joined, fresh.at, (unsigned)fresh.len);
        from->next += (uint32_t)fresh.len;
    }
    const unsigned size = wmem_array_get_count(joined);
    return tvb_new_child_real_data(segment, wmem_array_get_raw(joined), size, (int)size);
}

tvbuff_t *mcsec_in_order(tvbuff_t *segment, const mcsec_route *hosts, wmem_allocator_t *frame_pool)
{
    mcsec_packet tcp = {.route = *hosts, .payload = mcsec_octets_of(segment)};
    mcsec_read_ports(&tcp, MCSEC_OVER_TCP);
    const size_t header_size = (size_t)(mcsec_number_at(tcp.payload, 12, 1) >> 4) * 4;
    const bool is_syn = mcsec_number_at(tcp.payload, 13, 1) & SYN;
    const uint32_t sequence = mcsec_number_at(tcp.payload, 4, 4) + is_syn;
    const mc_span data = mc_skip(tcp.payload, header_size);
    if (header_size < HEADER_SIZE || (!data.len && !is_syn))
        return segment;

    const uint64_t key = mcsec_hash_route(&tcp.route);
    direction *from = wmem_map_lookup(directions, &key);
    if (from && ((is_syn && sequence != from->first) || distance(from->next, sequence) > FARTHEST ||
                 wmem_list_count(from->waiting) == MAX_WAITING))
        forget(g_steal_pointer(&from));
    if (!from && begins_hello(data))
        from = begin(key, sequence);
    if (!from || !data.len || distance(from->first, sequence) < 0)
        return segment;
    if (distance(from->next, sequence + (uint32_t)data.len) <= 0)
        return NULL;
    if (distance(from->next, sequence) > 0) {
        keep(from, sequence, data);
        return NULL;
    }
    from->next = sequence + (uint32_t)data.len;
    return has_due_segment(from) ? join_waiting(from, segment, frame_pool) : segment;
}
