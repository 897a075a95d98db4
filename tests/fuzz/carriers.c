/* The targets for the readers in wireshark/find. Wireshark dissects nothing here: the finder gets the note
 * that it would get of a packet, and reads all layers above that itself.
 *
 * An input is a row of pieces, each of which becomes a frame. A piece is an octet of flags and then its
 * content. Pieces have a separator and no length, so that a mutation that inserts octets spoils only one of
 * them. */
#include "fuzz.h"

#include "base/host_compat.h"
#include "find/finder.h"
#include "settings.h"

#include <epan/epan.h>
#include <wsutil/privileges.h>

#define SEPARATOR "~NEXT~"

enum {
    IS_ANSWER = 1,
    IS_CUT = 2,
    IS_LATE = 4,
    IS_LOST = 8, /* for a stream: the octets are counted, and not delivered */
    IS_LAST = 16,
    IS_MIDWAY = 32, /* for a stream: the handshake was not captured */
    MISSING_OCTETS = 100,
    LATE_SECONDS = 100,
    CLIENT_PORT = 40000,
    SERVER_PORT = 5060,
    TCP_FIN = 1,
    TCP_SYN = 2,
    TCP_ACK = 16,
};

typedef struct {
    mcsec_ledger *ledger;
    mcsec_finder *finder;
    mcsec_moment now;
    uint32_t sequences[2];
} capture;

static void start_wireshark(void)
{
    static const proto_plugin plugin = {mcsec_register_protocol, mcsec_watch_packets};
    static bool has_started;
    if (has_started)
        return;
    ws_start_log("fuzz");
    init_process_policies();
    ws_find_folders("fuzz");
    wtap_init(FALSE);
    proto_register_plugin(&plugin);
    has_started = epan_init(NULL, NULL, FALSE);
    g_assert_true(has_started);
}

static const mc_session *give_session(void *host G_GNUC_UNUSED)
{
    static mc_session *empty;
    return empty ? empty : (empty = mc_session_new(NULL, NULL));
}

static mcsec_media take_datagram(const mcsec_datagram *datagram, void *host G_GNUC_UNUSED)
{
    g_free(g_memdup2(datagram->octets.at, datagram->octets.len));
    return (mcsec_media)(datagram->octets.len % (MCSEC_MEDIA_GOOD + 1));
}

/* The copy reads every octet that the message points to. */
static void check_message(const capture *reading, const mcsec_message *message)
{
    g_assert_true(message->input.frame >= 1 && message->input.frame <= reading->now.frame);
    g_free(mcsec_copy_message(NULL, message));
}

/* Each frame has memory of its own, so that ASan sees whatever is kept for longer. */
static void add_frame(capture *reading, uint8_t protocol, uint8_t flags, mc_span payload)
{
    static const mcsec_route up = {.source = {.size = 4, .octets = {192, 0, 2, 10}},
                                   .destination = {.size = 4, .octets = {198, 51, 100, 1}}};
    reading->now.time.secs += flags & IS_LATE ? LATE_SECONDS : 0;
    packet_info pinfo = {.pool = wmem_allocator_new(WMEM_ALLOCATOR_SIMPLE),
                         .rec = &(wtap_rec){0},
                         .num = ++reading->now.frame,
                         .abs_ts = reading->now.time};
    pinfo.layers = wmem_list_new(pinfo.pool);
    tvbuff_t *tvb = tvb_new_real_data(wmem_memdup(pinfo.pool, payload.at, payload.len), (unsigned)payload.len,
                                      (int)payload.len + (flags & IS_CUT ? MISSING_OCTETS : 0));
    add_new_data_source(&pinfo, tvb, "Frame");
    mcsec_note *root = (mcsec_note *)mcsec_notes_of(&pinfo);
    mcsec_note note = {.parent = root,
                       .protocol = protocol,
                       .route =
                           flags & IS_ANSWER ? (mcsec_route){up.destination, up.source, up.transport} : up,
                       .tvb = tvb,
                       .last_earlier_source = root->last_earlier_source};
    MC_APPEND(root->children, &note);
    const mcsec_frame found = mcsec_find(reading->finder, &pinfo);
    MC_EACH (const mcsec_message, message, found.messages)
        check_message(reading, message);
    g_slist_free(pinfo.data_src);
    g_slist_free(pinfo.proto_data);
    tvb_free_chain(tvb);
    wmem_destroy_allocator(pinfo.pool);
}

static void check_ledger(const capture *reading)
{
    const GPtrArray *remains = mcsec_ledger_remains(reading->ledger);
    for (guint i = 0; i < remains->len; i++)
        check_message(reading, remains->pdata[i]);
    const GArray *unread = mcsec_ledger_unread(reading->ledger);
    for (guint i = 0; i < unread->len; i++) {
        const uint32_t frame = g_array_index(unread, mcsec_unread, i).frame;
        g_assert_true(frame >= 1 && frame <= reading->now.frame);
    }
}

typedef void piece_sender(capture *reading, uint8_t protocol, uint8_t flags, mc_span content);

static void read_pieces(mc_span input, uint8_t protocol, piece_sender *send)
{
    start_wireshark();
    const bool gives_previews = input.len % 2; /* the plugin asks for them, and the command does not */
    capture reading = {.ledger = mcsec_ledger_new(gives_previews, take_datagram, give_session, NULL)};
    reading.finder = mcsec_finder_new(reading.ledger);
    while (input.len) {
        const char *end = mc_find(input, mc_str(SEPARATOR));
        const mc_span piece = end ? mc_between(input.at, end) : input;
        if (piece.len > 1)
            send(&reading, protocol, (uint8_t)piece.at[0], mc_skip(piece, 1));
        input = mc_skip(input, piece.len + strlen(SEPARATOR));
    }
    mcsec_finder_finish(reading.finder);
    check_ledger(&reading);
    mcsec_ledger_free(reading.ledger);
}

static void append_number(GByteArray *packet, size_t number, unsigned size)
{
    const uint64_t octets = GUINT64_TO_BE(number);
    g_byte_array_append(packet, (const uint8_t *)&octets + sizeof octets - size, size);
}

static GByteArray *begin_with_ports(uint8_t flags)
{
    GByteArray *packet = g_byte_array_new();
    append_number(packet, flags & IS_ANSWER ? SERVER_PORT : CLIENT_PORT, 2);
    append_number(packet, flags & IS_ANSWER ? CLIENT_PORT : SERVER_PORT, 2);
    return packet;
}

static void send_datagram(capture *reading, uint8_t protocol, uint8_t flags, mc_span content)
{
    g_autoptr(GByteArray) packet = begin_with_ports(flags);
    append_number(packet, 0, 4); /* no length, and no checksum */
    g_byte_array_append(packet, (const uint8_t *)content.at, (guint)content.len);
    add_frame(reading, protocol, flags, mc_octets(packet->data, packet->len));
}

static void send_segment(capture *reading, uint8_t flags, unsigned control, mc_span content)
{
    const unsigned side = flags & IS_ANSWER;
    g_autoptr(GByteArray) packet = begin_with_ports(flags);
    append_number(packet, reading->sequences[side], 4);
    append_number(packet, reading->sequences[1 - side], 4);
    append_number(packet, 5 << 12 | control, 2); /* a header of five words */
    append_number(packet, 0, 6);
    g_byte_array_append(packet, (const uint8_t *)content.at, (guint)content.len);
    reading->sequences[side] += (uint32_t)content.len + (control & TCP_SYN ? 1 : 0);
    if (!(flags & IS_LOST))
        add_frame(reading, MCSEC_IP_TCP, flags, mc_octets(packet->data, packet->len));
}

static void send_in_stream(capture *reading, uint8_t protocol G_GNUC_UNUSED, uint8_t flags, mc_span content)
{
    if (!reading->now.frame && !(flags & IS_MIDWAY)) {
        send_segment(reading, 0, TCP_SYN, MC_ABSENT);
        send_segment(reading, IS_ANSWER, TCP_SYN | TCP_ACK, MC_ABSENT);
    }
    send_segment(reading, flags, TCP_ACK | (flags & IS_LAST ? TCP_FIN : 0), content);
}

/* Whole IP packets: their headers, fragments and tunnels. */
FUZZ_TARGET(ip)
{
    read_pieces(input, MCSEC_IP_IN_IP, add_frame);
}

FUZZ_TARGET(esp)
{
    read_pieces(input, MCSEC_IP_ESP, add_frame);
}

FUZZ_TARGET(sctp)
{
    read_pieces(input, MCSEC_IP_SCTP, add_frame);
}

FUZZ_TARGET(tcp)
{
    read_pieces(input, MCSEC_IP_TCP, add_frame);
}

/* The payloads of UDP: SIP, HEP, SigComp and media. */
FUZZ_TARGET(datagram)
{
    read_pieces(input, MCSEC_IP_UDP, send_datagram);
}

/* What one connection carries: SIP, HTTP, HTTP/2, WebSocket, HEP, and the records of TLS and SigComp. */
FUZZ_TARGET(stream)
{
    read_pieces(input, MCSEC_IP_TCP, send_in_stream);
}

/* The same, with seeds that keep the fuzzer among MSRP's chunks. */
FUZZ_TARGET(msrp_chunks)
{
    read_pieces(input, MCSEC_IP_TCP, send_in_stream);
}
