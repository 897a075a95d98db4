#include "calls/packets.h"

enum {
    CHUNK_SIZE = 64,   /* consecutive indexes share a record */
    MAX_CHUNKS = 8192, /* in each of the two tables */
    RECENT_SLOTS = 4096,
};

/* Each is 16 bits of a tag, or 0. */
typedef uint16_t chunk[CHUNK_SIZE];

typedef struct {
    mc_table *newer;
    mc_table *older;
    uint32_t chunks; /* in `newer` */
} nonces;

/* An RTP packet that a server may be about to pass on. */
typedef struct {
    uint64_t name;
    uint64_t value; /* what must stay the same in a copy with that name */
    const mc_stream *stream;
    uint32_t frame;
    int64_t time;
} recent;

typedef struct {
    uint8_t marks[RECENT_SLOTS]; /* some bits of each name: small enough to stay in the cache */
    recent slots[RECENT_SLOTS];
} recent_packets;

struct mc_packet_log {
    nonces used[2]; /* of SRTP, and of SRTCP, which voice would otherwise push out */
    recent_packets by_content;
    recent_packets by_tag; /* these two also by the host that got the packet */
    recent_packets by_header;
};

mc_packet_log *mc_packet_log_new(void)
{
    mc_packet_log *log = g_new0(mc_packet_log, 1);
    for (size_t i = 0; i < G_N_ELEMENTS(log->used); i++)
        log->used[i] = (nonces){mc_table_new(sizeof(chunk)), mc_table_new(sizeof(chunk)), 0};
    return log;
}

void mc_packet_log_free(mc_packet_log *log)
{
    for (size_t i = 0; i < G_N_ELEMENTS(log->used); i++) {
        mc_table_free(log->used[i].newer);
        mc_table_free(log->used[i].older);
    }
    g_free(log);
}

static uint64_t front_of(mc_span tag)
{
    uint64_t front;
    memcpy(&front, tag.at, sizeof front);
    return front;
}

static uint16_t *add_chunk(nonces *used, uint64_t key)
{
    if (used->chunks++ == MAX_CHUNKS) {
        mc_table_free(used->older);
        *used = (nonces){mc_table_new(sizeof(chunk)), used->newer, 1};
    }
    uint16_t *added = mc_table_insert(used->newer, key);
    const uint16_t *known = mc_table_find(used->older, key);
    return known ? memcpy(added, known, sizeof(chunk)) : added;
}

bool mc_note_nonce(mc_packet_log *log, const mc_packet *packet, uint64_t space, uint64_t index)
{
    nonces *used = &log->used[packet->header.is_control];
    const uint64_t key = mc_mix(space, index / CHUNK_SIZE);
    uint16_t *found = mc_table_find(used->newer, key);
    uint16_t *known = (found ? found : add_chunk(used, key)) + index % CHUNK_SIZE;
    const uint16_t seen = MAX((uint16_t)front_of(packet->tag), 1);
    *known = *known ? *known : seen;
    return *known != seen;
}

static const recent *find_recent(const recent_packets *all, uint64_t name)
{
    const recent *slot = &all->slots[name % RECENT_SLOTS];
    return all->marks[name % RECENT_SLOTS] == name >> 56 && slot->stream && slot->name == name ? slot : NULL;
}

static void keep_recent(recent_packets *all, recent own)
{
    all->marks[own.name % RECENT_SLOTS] = (uint8_t)(own.name >> 56);
    all->slots[own.name % RECENT_SLOTS] = own;
}

/* Enters the packet as its receiver's, and finds the one with that name that its sender got from a third
 * host. */
static const recent *pass_on(recent_packets *all, recent own, uint64_t sender, uint64_t receiver)
{
    const uint64_t name = own.name;
    own.name = name ^ receiver;
    keep_recent(all, own);
    const recent *got = find_recent(all, name ^ sender);
    return got && !mc_same_host(&got->stream->sender, &own.stream->receiver) && sender != receiver ? got
                                                                                                   : NULL;
}

/* Equal octets are a copy however many hosts lie between. Others count as altered only if this very host got
 * the original. */
mc_relaying mc_find_original(mc_packet_log *log, const mc_datagram *datagram, const mc_packet *packet)
{
    const mc_rtp_header *header = &packet->header;
    const mc_stream *stream = packet->stream;
    const uint64_t sender = mc_hash_host(&stream->sender);
    const uint64_t receiver = mc_hash_host(&stream->receiver);
    const mc_span rest = mc_skip(packet->octets, header->size);
    const uint64_t payload =
        mc_mix_octets(0, packet->tag.at ? mc_between(rest.at, mc_end(packet->tag)) : rest);
    const uint64_t name =
        mc_mix_pair(mc_mki_of(packet) + header->sequence, (uint64_t)header->ssrc << 32 | header->timestamp);
    const recent *same_header = pass_on(
        &log->by_header, (recent){name, payload, stream, datagram->frame, datagram->time}, sender, receiver);
    const recent *same_tag =
        packet->tag.at
            ? pass_on(&log->by_tag,
                      (recent){front_of(packet->tag), header->ssrc, stream, datagram->frame, datagram->time},
                      sender, receiver)
            : NULL;
    const uint64_t content = mc_mix_octets(payload, mc_head(packet->octets, header->size));
    const recent *first = find_recent(&log->by_content, content);
    const recent *got = same_header ? same_header : same_tag;
    const int64_t delay = got ? MAX(datagram->time - got->time, 0) : -1;
    if (!first)
        keep_recent(&log->by_content, (recent){content, 0, stream, datagram->frame, datagram->time});
    else if (!mc_same_host(&first->stream->sender, &stream->sender) &&
             !mc_same_host(&first->stream->sender, &stream->receiver))
        return (mc_relaying){first->stream, first->frame, NULL, true, delay};
    if (same_tag && same_tag->value != header->ssrc)
        return (mc_relaying){same_tag->stream, same_tag->frame, "SSRC", false, delay};
    return got ? (mc_relaying){got->stream, got->frame,
                               same_header && got->value != payload ? "payload" : NULL, false, delay}
               : (mc_relaying){0};
}
