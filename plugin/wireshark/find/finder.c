#include "find/finder.h"

#include "find/network/network.h"
#include "find/readers/datagram.h"
#include "find/readers/http.h"

enum {
    MAX_DEPTH = 16,
    UDP_HEADER_SIZE = 8,
    ESP_IN_UDP_PORT = 4500, /* RFC 3948 */
};

struct mcsec_finder {
    mcsec_ledger *ledger;
    mcsec_fragments *fragments;
    mcsec_tcp *tcp;
    mcsec_sctp *sctp;
    mc_table *esp_trailer_sizes;
    packet_info *pinfo;
    bool is_in_copy; /* the frame is marked as our decrypted copy */
};

static void read_packet(mcsec_finder *finder, mcsec_packet packet, unsigned depth);

mcsec_finder *mcsec_finder_new(mcsec_ledger *ledger)
{
    return MC_OWN(mcsec_finder, .ledger = ledger, .fragments = mcsec_fragments_new(ledger),
                  .tcp = mcsec_tcp_new(ledger), .sctp = mcsec_sctp_new(ledger),
                  .esp_trailer_sizes = mc_table_new(sizeof(uint32_t)));
}

void mcsec_finder_finish(mcsec_finder *finder)
{
    mcsec_finish_mirrored(finder->ledger);
    mcsec_fragments_free(finder->fragments);
    mcsec_tcp_free(finder->tcp);
    mcsec_sctp_free(finder->sctp);
    mc_table_free(finder->esp_trailer_sizes);
    mcsec_give_up_ranges(finder->ledger);
    mcsec_ledger_close(finder->ledger);
    g_free(finder);
}

static mcsec_packet packet_of(const mcsec_note *note, tvbuff_t *tvb)
{
    const unsigned size = tvb_reported_length(tvb);
    return (mcsec_packet){.protocol = note->protocol,
                          .route = note->route,
                          .payload = mcsec_octets_of(tvb),
                          .missing = size - MIN(tvb_captured_length(tvb), size),
                          .note = note};
}

/* Reads a packet that we have reassembled or unwrapped ourselves. Wireshark's results for it (`note`) are
 * used only if Wireshark arrived at the same octets. */
static void read_own_packet(mcsec_finder *finder, mcsec_packet packet, const mcsec_note *note, unsigned depth)
{
    mcsec_skip_extensions(&packet);
    const bool agrees = note && note->tvb && note->protocol == packet.protocol &&
                        mc_same(mcsec_octets_of(note->tvb), packet.payload);
    packet.note = agrees ? note : NULL;
    read_packet(finder, packet, depth + 1);
}

static void read_ip(mcsec_finder *finder, const mcsec_ip *ip, const mcsec_note *note, unsigned depth)
{
    mcsec_packet whole = ip->packet;
    if (!ip->is_fragment || mcsec_fragments_add(finder->fragments, ip, &whole))
        read_own_packet(finder, whole, note, depth);
}

/* Octets in no form that is known. Many wrappers, as of a modem or a base station, leave IP packets whole. */
static void read_unknown(mcsec_finder *finder, const mcsec_packet *unknown, unsigned depth)
{
    mc_span rest = unknown->payload;
    mcsec_ip ip;
    for (const char *start; (start = mcsec_ip_find_packet(rest, &ip));) {
        mcsec_pass_over(finder->ledger, mc_between(rest.at, start));
        rest = mc_between(mc_end(ip.packet.payload), mc_end(rest));
        read_ip(finder, &ip, NULL, depth);
    }
    mcsec_packet left = *unknown;
    left.is_raw = left.is_raw || rest.at != left.payload.at;
    left.payload = rest;
    mcsec_read_datagram(finder->ledger, &left);
}

/* Whether this packet may be an IP fragment, or lack its length. If Wireshark reassembled it, the payload is
 * in a data source of its own, the last one added before the note was taken. */
static bool may_be_fragment(const mcsec_note *note)
{
    if (!note->tvb || note->is_first_fragment || !tvb_reported_length(note->tvb))
        return true;
    if (note->last_earlier_source == note->parent->last_earlier_source)
        return false;
    mcsec_sources sources = mcsec_sources_of(note->parent);
    while (sources.at != note->last_earlier_source && mcsec_next_source(&sources))
        continue;
    return sources.kind == MCSEC_SOURCE_REASSEMBLED_IP &&
           get_data_source_tvb(sources.at->data) == tvb_get_ds_tvb(note->tvb);
}

/* Finds the fragment's IP header: in the outer packet, or in what Wireshark has decrypted of the outer
 * packet. */
static bool find_fragment(const mcsec_note *note, mc_span carrier, mcsec_ip *ip)
{
    if (mcsec_ip_find_unfinished(carrier, &note->route, ip))
        return true;
    mcsec_sources sources = {.at = note->parent->last_earlier_source, .last = note->last_earlier_source};
    for (tvbuff_t *source; (source = mcsec_next_source(&sources));)
        if (sources.kind != MCSEC_SOURCE_REASSEMBLED_IP &&
            mcsec_ip_find_unfinished(mcsec_octets_of(source), &note->route, ip))
            return true;
    return false;
}

static void read_children(mcsec_finder *finder, const mcsec_note *parent, mc_span carrier, unsigned depth)
{
    MC_EACH (const mcsec_note, note, parent->children) {
        mcsec_ip ip;
        if (note->tvb && !note->protocol)
            continue;
        const bool is_own = may_be_fragment(note) && find_fragment(note, carrier, &ip);
        if (is_own)
            read_ip(finder, &ip, note, depth);
        else if (note->tvb)
            read_packet(finder, packet_of(note, note->tvb), depth + 1);
        else if (!parent->tvb || parent->protocol) /* of a protocol that Wireshark does not know */
            mcsec_read_datagram(finder->ledger,
                                &(mcsec_packet){.route = note->route, .payload = carrier, .is_raw = true});
        /* What follows the packet in its carrier is no part of it. */
        const mc_span own = note->tvb && !note->next && !is_own ? mcsec_octets_of(note->tvb) : MC_ABSENT;
        if (own.len && mc_contains(carrier, own))
            mcsec_pass_over(finder->ledger, mc_between(mc_end(own), mc_end(carrier)));
    }
}

/* Reads the packet inside a tunnel. The common tunnel types are followed even if Wireshark has not dissected
 * these octets. */
static void read_tunnel(mcsec_finder *finder, const mcsec_packet *tunnel, mc_span inner, unsigned depth)
{
    mcsec_enter_hosts(finder->ledger, &tunnel->route);
    mcsec_ip ip;
    if (tunnel->note && tunnel->note->children.count)
        read_children(finder, tunnel->note, tunnel->payload, depth);
    else if (mcsec_ip_parse(inner, tunnel->missing, &ip))
        read_ip(finder, &ip, NULL, depth);
    else
        read_unknown(finder, tunnel, depth);
}

static void read_esp(mcsec_finder *finder, const mcsec_packet *esp, unsigned depth)
{
    mcsec_packet inner;
    if (mcsec_open_esp(finder->ledger, finder->esp_trailer_sizes, esp, &inner))
        read_own_packet(finder, inner, esp->note ? esp->note->children.first : NULL, depth);
}

static void read_udp(mcsec_finder *finder, mcsec_packet udp, unsigned depth)
{
    mcsec_read_ports(&udp, MCSEC_OVER_UDP);
    const size_t size = mcsec_number_at(udp.payload, 4, 2);
    if (size >= UDP_HEADER_SIZE) {
        mcsec_pass_over(finder->ledger, mc_skip(udp.payload, size));
        udp.payload = mc_head(udp.payload, size);
        udp.missing = size - udp.payload.len;
    }
    udp.payload = mc_skip(udp.payload, UDP_HEADER_SIZE);
    const bool is_esp = mcsec_has_port(&udp, ESP_IN_UDP_PORT) && udp.payload.len > 8 &&
                        mcsec_number_at(udp.payload, 0, 4) &&
                        mc_sip_find(udp.payload) != mc_trim(udp.payload).at;
    const bool is_tunnel = mcsec_is_gtp(&udp) || (udp.note && udp.note->children.count);
    /* SDP may give media any port. */
    if ((is_esp || is_tunnel) && mcsec_read_media(finder->ledger, &udp))
        return;
    if (is_esp)
        read_esp(finder, &udp, depth);
    else if (is_tunnel)
        read_tunnel(finder, &udp, mcsec_skip_gtp_header(udp.payload), depth);
    else
        read_unknown(finder, &udp, depth);
}

static void read_packet(mcsec_finder *finder, mcsec_packet packet, unsigned depth)
{
    if (depth > MAX_DEPTH) {
        mcsec_read_datagram(finder->ledger, &packet);
    } else if (packet.protocol == MCSEC_IP_UDP) {
        read_udp(finder, packet, depth);
    } else if (packet.protocol == MCSEC_IP_ESP) {
        read_esp(finder, &packet, depth);
    } else if (packet.protocol == MCSEC_IP_SCTP) {
        mcsec_read_ports(&packet, MCSEC_OVER_SCTP);
        mcsec_sctp_read(finder->sctp, &packet);
    } else if (packet.protocol == MCSEC_IP_TCP && !(packet.note && packet.note->children.count)) {
        mcsec_read_ports(&packet, MCSEC_OVER_TCP);
        mcsec_tcp_read(finder->tcp, &packet);
    } else if (mcsec_is_watched_protocol(packet.protocol)) {
        read_tunnel(finder, &packet, packet.payload, depth);
    } else if (!mcsec_is_icmp(packet.protocol)) {
        packet.is_raw = true;
        read_unknown(finder, &packet, depth);
    }
}

/* A frame with no IP packet: an exported PDU, or a line of a trace format. */
static void read_bare_frame(mcsec_finder *finder, const mcsec_note *root, tvbuff_t *frame)
{
    const packet_info *pinfo = finder->pinfo;
    mcsec_packet packet = packet_of(root, frame);
    packet.route = mcsec_route_of(pinfo);
    const bool is_exported = pinfo->rec->rec_type == REC_TYPE_PACKET &&
                             pinfo->rec->rec_header.packet_header.pkt_encap == WTAP_ENCAP_WIRESHARK_UPPER_PDU;
    packet.is_raw = !is_exported;
    if (is_exported)
        packet.payload = mcsec_read_export_tags(packet.payload, &finder->is_in_copy);
    packet.is_in_copy = finder->is_in_copy;
    if (is_exported && proto_is_frame_protocol(pinfo->layers, "tcp")) {
        packet.protocol = MCSEC_IP_TCP;
        read_packet(finder, packet, 0);
        return;
    }
    mcsec_sources sources = mcsec_sources_of(root);
    for (tvbuff_t *source; !packet.is_in_copy && !mcsec_looks_like_signalling(packet.payload) &&
                           (source = mcsec_next_source(&sources));)
        packet.payload = mcsec_octets_of(source);
    mcsec_ip ip;
    if (packet.is_raw && mcsec_ip_find_packet(mcsec_octets_of(frame), &ip))
        packet.payload = mcsec_octets_of(frame);
    read_unknown(finder, &packet, 0);
}

/* An ICMP error quotes a packet that was seen when it was sent. */
static bool is_quotation(const packet_info *pinfo)
{
    bool is_in_icmp = false;
    for (wmem_list_frame_t *at = wmem_list_head(pinfo->layers); at; at = wmem_list_frame_next(at)) {
        const mc_span name =
            mc_str(proto_get_protocol_filter_name(GPOINTER_TO_INT(wmem_list_frame_data(at))));
        if (is_in_icmp && (mc_equals(name, "ip") || mc_equals(name, "ipv6")))
            return true;
        is_in_icmp = is_in_icmp || mc_starts(name, "icmp");
    }
    return false;
}

static void read_frame(mcsec_finder *finder, tvbuff_t *frame)
{
    packet_info *pinfo = finder->pinfo;
    const mcsec_note *root = mcsec_notes_of(pinfo);
    const mc_span octets = mcsec_octets_of(frame);
    if (mcsec_is_damaged(pinfo->rec, octets)) {
        if (mcsec_looks_like_signalling(octets))
            mcsec_enter_unread(finder->ledger, MCSEC_UNREAD_DAMAGED, pinfo->num, MCSEC_CERTAIN);
    } else if (root->children.count) {
        read_children(finder, root, octets, 0);
    } else if (!is_quotation(pinfo)) {
        read_bare_frame(finder, root, frame);
    }
}

mcsec_frame mcsec_find(mcsec_finder *finder, packet_info *pinfo)
{
    finder->pinfo = pinfo;
    finder->is_in_copy = false;
    mcsec_ledger_begin_frame(finder->ledger, pinfo);
    if (pinfo->data_src)
        read_frame(finder, get_data_source_tvb(pinfo->data_src->data));
    const mcsec_frame found = mcsec_ledger_end_frame(finder->ledger);
    MC_EACH (mcsec_message, message, found.messages)
        message->input.is_decrypted_copy = finder->is_in_copy;
    return found;
}

mcsec_frame mcsec_find_in_datagram(mcsec_finder *finder, packet_info *pinfo, const mcsec_packet *datagram,
                                   const mcsec_route *tunnel)
{
    mcsec_ledger_begin_frame(finder->ledger, pinfo);
    if (tunnel)
        mcsec_enter_hosts(finder->ledger, tunnel);
    mcsec_read_datagram(finder->ledger, datagram);
    return mcsec_ledger_end_frame(finder->ledger);
}
