#include "find/network/network.h"

#include "find/network/flow.h"
#include "find/readers/datagram.h"

enum {
    HEADER_SIZE = 20,
    FIN = 0x01,
    SYN = 0x02,
    RST = 0x04,
    ACK = 0x10,
    FARTHEST = 1 << 26, /* a sequence number farther from the last is another connection's */
    MAX_PIECES = 256,
    OCTETS_BETWEEN_SWEEPS = 64 << 20,
};

/* How a direction's sequence numbers map to offsets, and what the other end has said of it. */
typedef struct {
    bool is_known;
    uint32_t sequence;
    int64_t offset; /* of `sequence` */
    bool has_syn;
    int64_t syn;
    bool has_fin;
    int64_t fin;
    bool has_acknowledgement;
    uint32_t first_acknowledgement;
    int64_t acknowledged;
} numbering;

typedef struct {
    uint64_t key;
    mcsec_channel channel;
    mcsec_flow flows[2];
    numbering numbers[2];
    mcsec_suspicion where;
    mcsec_opened *opened; /* NULL unless it is TLS or SigComp */
    bool is_idle;
} connection;

struct mcsec_tcp {
    mcsec_ledger *ledger;
    GHashTable *connections;
    mcsec_key_log *key_log;
    size_t octets; /* since the last sweep */
    bool reassembles;
};

static void finish_connection(void *pointer)
{
    connection *old = pointer;
    for (unsigned side = 0; side < 2; side++)
        mcsec_look_for_signalling(&old->flows[side]);
    if (old->opened)
        old->where = mcsec_opened_finish(old->opened, old->flows, old->where);
    for (unsigned side = 0; side < 2; side++) {
        mcsec_settle_flow(&old->flows[side], old->where);
        g_array_unref(old->flows[side].pieces);
    }
    mcsec_channel_clear(&old->channel);
    g_free(old);
}

mcsec_tcp *mcsec_tcp_new(mcsec_ledger *ledger)
{
    mcsec_tcp *tcp = g_new(mcsec_tcp, 1);
    *tcp = (mcsec_tcp){ledger, g_hash_table_new_full(g_int64_hash, g_int64_equal, NULL, finish_connection),
                       mcsec_key_log_new(), 0, mcsec_is_on("tcp", "desegment_tcp_streams")};
    return tcp;
}

void mcsec_tcp_free(mcsec_tcp *tcp)
{
    g_hash_table_unref(tcp->connections);
    mcsec_key_log_free(tcp->key_log);
    g_free(tcp);
}

/* It replaces any connection between the same ports. */
static connection *open_connection(mcsec_tcp *tcp, const mcsec_route *route, uint32_t flags)
{
    connection *added = g_new0(connection, 1);
    added->key = mcsec_place_of_conversation(route);
    added->channel = (mcsec_channel){
        .ledger = tcp->ledger, .routes = {*route, {route->destination, route->source, route->transport}}};
    /* If the handshake shows which end is the server, only that port counts. A client may reuse its port for
     * other traffic. */
    added->where = flags & SYN
                       ? mcsec_at_end(flags & ACK ? &route->source : &route->destination, MCSEC_OVER_TCP)
                       : mcsec_at_either_end(route);
    for (unsigned side = 0; side < 2; side++)
        mcsec_flow_init(&added->flows[side], &added->channel, side);
    g_hash_table_replace(tcp->connections, &added->key, added);
    return added;
}

static unsigned side_of(const connection *known, const mcsec_route *route)
{
    return mc_hash_endpoint(&route->source) != mc_hash_endpoint(&known->channel.routes[0].source);
}

static int64_t offset_of(const numbering *numbers, uint32_t sequence)
{
    return numbers->is_known ? numbers->offset + (int32_t)(sequence - numbers->sequence) : 0;
}

static bool is_far(const numbering *numbers, uint32_t sequence)
{
    return llabs(offset_of(numbers, sequence) - numbers->offset) > FARTHEST;
}

/* Whether this segment belongs to a new connection on the same ports, as when ports are reused or captures
 * are concatenated. Different octets at a known sequence number are never dropped as a retransmission. */
static bool is_of_other_connection(const connection *known, unsigned side, uint32_t sequence, uint32_t flags,
                                   mc_span data)
{
    const numbering *numbers = &known->numbers[side];
    const mcsec_flow *flow = &known->flows[side];
    const int64_t offset = offset_of(numbers, sequence);
    if (flags & SYN && numbers->has_syn)
        return offset != numbers->syn;
    if (flags & SYN)
        return flow->pieces->len && (is_far(numbers, sequence) || offset > mcsec_flow_piece(flow, 0)->start);
    /* A keep-alive may repeat the last octet with any value. */
    return data.len > 1 && (is_far(numbers, sequence) || mcsec_flow_contradicts(flow, offset, data));
}

static void take_acknowledgement(connection *known, unsigned side, uint32_t number)
{
    numbering *numbers = &known->numbers[side];
    if (!numbers->has_acknowledgement)
        numbers->first_acknowledgement = number;
    numbers->has_acknowledgement = true;
    /* Ignore an acknowledgement number that never advances, because tools that generate captures write
     * arbitrary ones. An advance of 1 may be just a FIN. */
    const int32_t progress = (int32_t)(number - numbers->first_acknowledgement);
    if (!numbers->is_known && abs(progress) > 1) {
        numbers->is_known = true;
        numbers->sequence = number;
    }
    if (!numbers->is_known || !progress || is_far(numbers, number))
        return;
    numbers->acknowledged = MAX(numbers->acknowledged, offset_of(numbers, number));
    mcsec_flow_reach(&known->flows[side], offset_of(numbers, number) - 1);
}

static void take_data(connection *known, unsigned side, uint32_t sequence, uint32_t flags,
                      const mcsec_packet *segment)
{
    numbering *numbers = &known->numbers[side];
    mcsec_flow *flow = &known->flows[side];
    const int64_t offset = offset_of(numbers, sequence);
    const int64_t end = offset + (int64_t)(segment->payload.len + segment->missing);
    if (end == offset && !(flags & SYN) && (!flow->pieces->len || is_far(numbers, sequence)))
        return;
    numbers->is_known = true;
    numbers->sequence = sequence;
    numbers->offset = offset;
    if (flags & SYN) {
        numbers->has_syn = true;
        numbers->syn = offset;
        mcsec_flow_anchor(flow, offset);
    }
    known->channel.has_gap = mcsec_flow_has_gap(&known->flows[!side]) || flow->pieces->len > 2;
    mcsec_flow_add(flow, offset, segment->payload);
    flow->is_cut = flow->is_cut || segment->missing;
    mcsec_flow_reach(flow, end > offset || flags & FIN ? end : end - 1);
    if (flags & FIN) {
        numbers->has_fin = true;
        numbers->fin = end;
    }
    if (numbers->has_fin && flow->pieces->len && mcsec_stream_end(mcsec_flow_last(flow)) == numbers->fin)
        mcsec_stream_close(mcsec_flow_last(flow));
}

/* The user has turned reassembly off. */
static void refuse_pending(const connection *known, const mcsec_flow *flow)
{
    mcsec_ledger *ledger = known->channel.ledger;
    mcsec_stream *last = mcsec_flow_last(flow);
    mcsec_message message;
    if (!last || !mcsec_stream_pending(last).len || !mcsec_stream_remains(last, &message))
        return;
    message.input.is_cut = true;
    mcsec_enter_message(ledger, mcsec_copy_message(mcsec_frame_pool(ledger), &message));
    mcsec_enter_unread(ledger, MCSEC_UNREAD_REASSEMBLY_OFF, mcsec_now(ledger).frame,
                       known->channel.has_signalling ? MCSEC_CERTAIN : known->where);
    mcsec_stream_drop_pending(last);
}

/* Bounds the memory that is kept in case a segment comes late. */
static void sweep(void *key G_GNUC_UNUSED, void *value, void *context G_GNUC_UNUSED)
{
    connection *known = value;
    for (unsigned side = 0; known->is_idle && side < 2; side++)
        mcsec_flow_forget_history(&known->flows[side]);
    if (known->is_idle && known->opened)
        mcsec_opened_forget_history(known->opened);
    known->is_idle = true;
}

static void read_sealed(const mcsec_tcp *tcp, connection *known, const mcsec_flow *flow,
                        uint32_t sealed_before, const mcsec_packet *segment)
{
    const mcsec_stream *last = mcsec_flow_last(flow);
    if (!known->opened && (known->channel.reader == &mcsec_tls_reader || mcsec_flow_sealed(flow) ||
                           (last && last->is_in_sealed)))
        known->opened = mcsec_opened_new(&known->channel, tcp->key_log);
    if (known->opened)
        mcsec_opened_read(known->opened, flow, sealed_before, segment, known->where);
}

void mcsec_tcp_read(mcsec_tcp *tcp, const mcsec_packet *packet)
{
    const size_t header_size = (size_t)(mcsec_number_at(packet->payload, 12, 1) >> 4) * 4;
    const uint32_t flags = mcsec_number_at(packet->payload, 13, 1);
    if (header_size < HEADER_SIZE || header_size > packet->payload.len) {
        mcsec_enter_unread(tcp->ledger, MCSEC_UNREAD_CUT, mcsec_now(tcp->ledger).frame,
                           mcsec_at_either_end(&packet->route));
        return;
    }
    mcsec_packet segment = *packet;
    segment.payload = mc_skip(packet->payload, header_size);
    if (flags & RST && !mcsec_looks_like_signalling(segment.payload))
        return;
    /* A SYN counts as an octet before the data. */
    const uint32_t sequence = mcsec_number_at(packet->payload, 4, 4) + (flags & SYN ? 1 : 0);
    const uint64_t key = mcsec_place_of_conversation(&packet->route);
    connection *known = g_hash_table_lookup(tcp->connections, &key);
    if (!known ||
        is_of_other_connection(known, side_of(known, &packet->route), sequence, flags, segment.payload))
        known = open_connection(tcp, &packet->route, flags);
    known->is_idle = false;

    const unsigned side = side_of(known, &packet->route);
    mcsec_flow *flow = &known->flows[side];
    const uint32_t sealed_before = mcsec_flow_sealed(flow);
    if (flags & ACK)
        take_acknowledgement(known, !side, mcsec_number_at(packet->payload, 8, 4));
    take_data(known, side, sequence, flags, &segment);
    read_sealed(tcp, known, flow, sealed_before, &segment);
    if (!tcp->reassembles)
        refuse_pending(known, flow);
    if (flow->pieces->len > MAX_PIECES)
        mcsec_settle_first_piece(flow, known->where);
    for (unsigned each = 0; each < 2; each++)
        mcsec_preview_losses(&known->flows[each], known->numbers[each].acknowledged, known->where);

    tcp->octets += segment.payload.len;
    if (tcp->octets > OCTETS_BETWEEN_SWEEPS) {
        g_hash_table_foreach(tcp->connections, sweep, NULL);
        tcp->octets = 0;
    }
}
