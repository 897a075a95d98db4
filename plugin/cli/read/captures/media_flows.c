#include "read/captures/capture.h"

#include "find/network/network.h"

#include <epan/etypes.h>

enum {
    SET_COUNT = 1 << 13,
    SET_SIZE = 4,
    ETHERNET_SIZE = 14,
    VLAN_TAG_SIZE = 4,
    UDP_HEADER_SIZE = 8,
};

struct media_flows {
    uint64_t sets[SET_COUNT][SET_SIZE]; /* the newest first */
};

media_flows *media_flows_new(void)
{
    return g_new0(media_flows, 1);
}

static size_t ethernet_size(mc_span frame)
{
    size_t size = ETHERNET_SIZE;
    while (size <= frame.len && (mcsec_number_at(frame, size - 2, 2) == ETHERTYPE_VLAN ||
                                 mcsec_number_at(frame, size - 2, 2) == ETHERTYPE_IEEE_802_1AD))
        size += VLAN_TAG_SIZE;
    return size;
}

/* SIZE_MAX for a link layer that is left to libwireshark. */
static size_t link_header_size(int encapsulation, mc_span frame)
{
    switch (encapsulation) {
    case WTAP_ENCAP_ETHERNET:
        return ethernet_size(frame);
    case WTAP_ENCAP_SLL:
        return 16;
    case WTAP_ENCAP_SLL2:
        return 20;
    case WTAP_ENCAP_NULL:
    case WTAP_ENCAP_LOOP:
        return 4;
    case WTAP_ENCAP_RAW_IP:
    case WTAP_ENCAP_RAW_IP4:
    case WTAP_ENCAP_RAW_IP6:
        return 0;
    default:
        return SIZE_MAX;
    }
}

/* Takes only the plainest case: no options, no fragment, and lengths that agree. */
static bool read_ip_and_udp(mc_span octets, plain_datagram *datagram)
{
    mcsec_ip ip;
    if (!mcsec_ip_parse(octets, 0, &ip) || !ip.is_plain || ip.packet.protocol != MCSEC_IP_UDP)
        return false;
    const mc_span udp = ip.packet.payload;
    if (udp.len < UDP_HEADER_SIZE || mcsec_number_at(udp, 4, 2) != udp.len)
        return false;
    mcsec_read_ports(&ip.packet, MCSEC_OVER_UDP);
    datagram->packet = ip.packet;
    datagram->packet.payload = mc_skip(udp, UDP_HEADER_SIZE);
    /* The hosts and ports. What follows the packet counts too: it may be a check sequence that libwireshark
     * takes off. */
    datagram->flow = mc_mix_octets(datagram->flow + (size_t)(mc_end(octets) - mc_end(udp)),
                                   mc_between(udp.at - (size_t)2 * ip.packet.route.source.size, udp.at + 4));
    return true;
}

static bool read_tunnel(plain_datagram *datagram)
{
    const mc_span gtp = datagram->packet.payload;
    const mc_span inner = mcsec_skip_gtp_header(gtp);
    if (!inner.len || mcsec_number_at(gtp, 2, 2) != gtp.len - MCSEC_GTP_HEADER_SIZE)
        return false;
    datagram->tunnel = datagram->packet.route;
    /* The flags, and the extension headers. */
    datagram->flow = mc_mix_octets(datagram->flow + (uint8_t)gtp.at[0],
                                   mc_skip(mc_between(gtp.at, inner.at), MCSEC_GTP_LONG_HEADER_SIZE - 1));
    return read_ip_and_udp(inner, datagram);
}

static bool read_frame(ws_record *record, plain_datagram *datagram)
{
    const wtap_packet_header *header = &record->rec.rec_header.packet_header;
    if (record->rec.rec_type != REC_TYPE_PACKET || !(record->rec.presence_flags & WTAP_HAS_TS) ||
        header->caplen != header->len)
        return false;
    const mc_span frame = mc_octets(ws_buffer_start_ptr(ws_record_data(record)), header->caplen);
    const size_t link_size = link_header_size(header->pkt_encap, frame);
    datagram->flow = (uint64_t)header->pkt_encap;
    if (link_size > frame.len || mcsec_is_damaged(&record->rec, frame) ||
        !read_ip_and_udp(mc_skip(frame, link_size), datagram))
        return false;
    datagram->is_in_tunnel = mcsec_is_gtp(&datagram->packet);
    mc_rtp_header rtp;
    if ((datagram->is_in_tunnel && !read_tunnel(datagram)) || !mc_rtp_parse(datagram->packet.payload, &rtp))
        return false;
    datagram->flow = mc_mix_octets(datagram->flow + rtp.ssrc, mc_head(frame, link_size));
    return true;
}

bool media_flows_match(const media_flows *flows, ws_record *record, plain_datagram *datagram)
{
    if (!read_frame(record, datagram))
        datagram->flow = 0;
    const uint64_t *set = flows->sets[datagram->flow % SET_COUNT];
    for (size_t i = 0; datagram->flow && i < SET_SIZE; i++)
        if (set[i] == datagram->flow)
            return true;
    return false;
}

void media_flows_learn(media_flows *flows, const plain_datagram *datagram, const mcsec_datagram *media)
{
    const mcsec_packet *packet = &datagram->packet;
    if (!datagram->flow || packet->payload.at != media->octets.at ||
        packet->payload.len != media->octets.len ||
        mcsec_hash_route(&packet->route) != mcsec_hash_route(media->route) ||
        mcsec_may_be_tunnel(&packet->route))
        return;
    uint64_t *set = flows->sets[datagram->flow % SET_COUNT];
    memmove(set + 1, set, (SET_SIZE - 1) * sizeof *set);
    set[0] = datagram->flow;
}
