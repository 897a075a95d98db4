#include "find/network/network.h"

#include <epan/in_cksum.h>

enum {
    IPV4_SIZE = 20,
    IPV4_SOURCE = 12,
    IPV6_SIZE = 40,
    IPV6_SOURCE = 8,
    HOP_BY_HOP = 0,
    ROUTING = 43,
    FRAGMENT = 44,
    DESTINATION_OPTIONS = 60,
    FRAGMENT_SIZE = 8,
    UDP_SIZE = 8,
    MAX_LOWER_HEADERS = 1024,
    MAX_WRAPPING = 128,
};

static void take_hosts(mcsec_ip *ip, mc_span addresses, size_t size)
{
    mcsec_set_host(&ip->packet.route.source, mc_head(addresses, size));
    mcsec_set_host(&ip->packet.route.destination, mc_head(mc_skip(addresses, size), size));
}

static bool take_payload(mcsec_ip *ip, mc_span octets, size_t header_size, size_t total)
{
    if (header_size > octets.len || header_size > total)
        return false;
    ip->packet.payload = mc_skip(mc_head(octets, total), header_size);
    ip->packet.missing = total - header_size - ip->packet.payload.len;
    return true;
}

static bool parse_ipv4(mc_span octets, size_t missing, mcsec_ip *ip)
{
    const size_t header_size = (size_t)(mcsec_number_at(octets, 0, 1) & 0xf) * 4;
    const uint32_t total = mcsec_number_at(octets, 2, 2);
    const uint32_t flags = mcsec_number_at(octets, 6, 2);
    ip->identification = mcsec_number_at(octets, 4, 2);
    ip->has_more = flags & 0x2000;
    ip->offset = (flags & 0x1fff) * 8;
    ip->packet.protocol = (uint8_t)mcsec_number_at(octets, 9, 1);
    take_hosts(ip, mc_skip(octets, IPV4_SOURCE), 4);
    ip->lacks_length = !total;
    return header_size >= IPV4_SIZE &&
           take_payload(ip, octets, header_size, total ? total : octets.len + missing);
}

static bool is_extension(uint8_t protocol)
{
    return protocol == HOP_BY_HOP || protocol == ROUTING || protocol == DESTINATION_OPTIONS;
}

bool mcsec_is_carrier(uint8_t protocol)
{
    return is_extension(protocol) || mcsec_is_watched_protocol(protocol);
}

static void skip_header(mcsec_packet *packet, size_t size)
{
    packet->protocol = (uint8_t)mcsec_number_at(packet->payload, 0, 1);
    packet->payload = mc_skip(packet->payload, size);
}

void mcsec_skip_extensions(mcsec_packet *packet)
{
    while (packet->payload.len && is_extension(packet->protocol))
        skip_header(packet, ((size_t)mcsec_number_at(packet->payload, 1, 1) + 1) * 8);
}

static bool parse_ipv6(mc_span octets, size_t missing, mcsec_ip *ip)
{
    mcsec_packet *packet = &ip->packet;
    packet->protocol = (uint8_t)mcsec_number_at(octets, 6, 1);
    take_hosts(ip, mc_skip(octets, IPV6_SOURCE), 16);
    const size_t size = mcsec_number_at(octets, 4, 2);
    ip->lacks_length = !size;
    if (!take_payload(ip, octets, IPV6_SIZE, size ? IPV6_SIZE + size : octets.len + missing))
        return false;
    mcsec_skip_extensions(packet);
    if (packet->protocol != FRAGMENT)
        return true;
    if (packet->payload.len < FRAGMENT_SIZE)
        return false;
    const uint32_t flags = mcsec_number_at(packet->payload, 2, 2);
    ip->has_more = flags & 1;
    ip->offset = flags & 0xfff8;
    ip->identification = mcsec_number_at(packet->payload, 4, 4);
    skip_header(packet, FRAGMENT_SIZE);
    return true;
}

bool mcsec_ip_parse(mc_span octets, size_t missing, mcsec_ip *ip)
{
    *ip = (mcsec_ip){0};
    const uint32_t version = mcsec_number_at(octets, 0, 1) >> 4;
    const bool is_read =
        version == 4 ? parse_ipv4(octets, missing, ip) : version == 6 && parse_ipv6(octets, missing, ip);
    ip->is_fragment = ip->has_more || ip->offset;
    ip->is_plain = is_read && !ip->is_fragment && !ip->packet.missing && !ip->lacks_length &&
                   ip->packet.payload.at - octets.at == (version == 4 ? IPV4_SIZE : IPV6_SIZE);
    return is_read;
}

bool mcsec_ip_find_unfinished(mc_span octets, const mcsec_route *route, mcsec_ip *ip)
{
    const mc_endpoint *source = &route->source;
    const size_t lead = source->size == 4 ? IPV4_SOURCE : IPV6_SOURCE;
    mc_span rest = mc_skip(mc_head(octets, MAX_LOWER_HEADERS), lead);
    for (const char *at; (at = mc_find(rest, mc_octets(source->octets, source->size)));) {
        /* An IPv6 routing header gives Wireshark another destination than the header has. */
        if (mcsec_ip_parse(mc_between(at - lead, mc_end(octets)), 0, ip) &&
            (ip->is_fragment || ip->lacks_length) && ip->packet.route.source.size == source->size &&
            (source->size != 4 || mcsec_place_of_pair(&ip->packet.route) == mcsec_place_of_pair(route)))
            return true;
        rest = mc_between(at + 1, mc_end(rest));
    }
    return false;
}

/* IPv6 has no checksum of its own, so that of its payload must do. */
static bool is_surely_ip(mc_span octets, mcsec_ip *ip)
{
    const uint8_t first = (uint8_t)octets.at[0];
    if ((first != 0x45 && first >> 4 != 6) || octets.len < IPV4_SIZE)
        return false;
    const uint8_t protocol = (uint8_t)octets.at[first == 0x45 ? 9 : 6];
    if (!mcsec_is_watched_protocol(protocol) || !mcsec_ip_parse(octets, 0, ip) || ip->packet.missing ||
        ip->lacks_length)
        return false;
    if (first == 0x45)
        return ip_checksum((const uint8_t *)octets.at, IPV4_SIZE) == 0;
    const mc_span payload = ip->packet.payload;
    return (protocol == MCSEC_IP_UDP && payload.len >= UDP_SIZE &&
            mcsec_number_at(payload, 4, 2) == payload.len) ||
           (mc_end(payload) == mc_end(octets) && mcsec_checksum_of(&ip->packet) == MCSEC_CHECKSUM_RIGHT);
}

const char *mcsec_ip_find_packet(mc_span octets, mcsec_ip *ip)
{
    for (size_t at = 0; at < MIN(octets.len, MAX_WRAPPING); at++)
        if (is_surely_ip(mc_skip(octets, at), ip))
            return octets.at + at;
    return NULL;
}

mcsec_checksum mcsec_checksum_of(const mcsec_packet *packet)
{
    const bool is_udp = packet->protocol == MCSEC_IP_UDP;
    const uint32_t stated = mcsec_number_at(packet->payload, is_udp ? 6 : 16, 2);
    if ((!is_udp && packet->protocol != MCSEC_IP_TCP) || !stated)
        return MCSEC_CHECKSUM_UNKNOWN;
    const mc_endpoint *source = &packet->route.source;
    const uint16_t numbers[] = {g_htons(packet->protocol), g_htons((uint16_t)packet->payload.len)};
    vec_t pieces[4];
    SET_CKSUM_VEC_PTR(pieces[0], source->octets, source->size);
    SET_CKSUM_VEC_PTR(pieces[1], packet->route.destination.octets, source->size);
    SET_CKSUM_VEC_PTR(pieces[2], (const uint8_t *)numbers, sizeof numbers);
    SET_CKSUM_VEC_PTR(pieces[3], (const uint8_t *)packet->payload.at, (int)packet->payload.len);
    if (in_cksum(pieces, 4) == 0)
        return MCSEC_CHECKSUM_RIGHT;
    /* With checksum offload the field holds the sum of the pseudo-header alone. */
    return g_ntohs((uint16_t)~in_cksum(pieces, 3)) == stated ? MCSEC_CHECKSUM_UNKNOWN : MCSEC_CHECKSUM_WRONG;
}
