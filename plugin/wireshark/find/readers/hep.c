#include "find/readers/datagram.h"

#include "find/readers/channel.h"

enum {
    HEADER_SIZE = 6, /* of the packet, and of each chunk */
    PROTOCOL_SIP = 1,
};

typedef enum {
    CHUNK_IP_PROTOCOL = 0x02,
    CHUNK_IPV4_SOURCE = 0x03,
    CHUNK_IPV4_DESTINATION = 0x04,
    CHUNK_IPV6_SOURCE = 0x05,
    CHUNK_IPV6_DESTINATION = 0x06,
    CHUNK_SOURCE_PORT = 0x07,
    CHUNK_DESTINATION_PORT = 0x08,
    CHUNK_SECONDS = 0x09,
    CHUNK_MICROSECONDS = 0x0a,
    CHUNK_PROTOCOL = 0x0b,
    CHUNK_PAYLOAD = 0x0f,
    CHUNK_COMPRESSED_PAYLOAD = 0x10,
} chunk_type;

size_t mcsec_hep_size(mc_span octets)
{
    const size_t size = mcsec_number_at(octets, 4, 2);
    return mc_starts(octets, "HEP3") && octets.len >= HEADER_SIZE && size > HEADER_SIZE ? size : 0;
}

const char *mcsec_hep_find(mc_span octets)
{
    /* The first chunk is a generic one, so its vendor and the top of its type are 0. */
    const char *start = mc_find(octets, mc_str("HEP3"));
    const mc_span rest = start ? mc_between(start, mc_end(octets)) : MC_ABSENT;
    return rest.len > 9 && mcsec_hep_size(rest) && !mcsec_number_at(rest, 6, 3) ? start : NULL;
}

static mcsec_transport transport_of(uint32_t protocol)
{
    if (protocol == MCSEC_IP_UDP)
        return MCSEC_OVER_UDP;
    /* Agents give TLS and WebSocket numbers of their own. */
    return protocol == MCSEC_IP_SCTP ? MCSEC_OVER_SCTP : MCSEC_OVER_TCP;
}

static void take_chunk(wmem_allocator_t *pool, uint32_t type, mc_span value, mcsec_hep *hep)
{
    mcsec_route *route = &hep->packet.route;
    const uint32_t number = mcsec_number_at(value, 0, 4);
    switch (type) {
    case CHUNK_IP_PROTOCOL:
        route->transport = transport_of(number);
        break;
    case CHUNK_IPV4_SOURCE:
    case CHUNK_IPV6_SOURCE:
        mcsec_set_host(&route->source, value);
        break;
    case CHUNK_IPV4_DESTINATION:
    case CHUNK_IPV6_DESTINATION:
        mcsec_set_host(&route->destination, value);
        break;
    case CHUNK_SOURCE_PORT:
        route->source.port = (uint16_t)number;
        break;
    case CHUNK_DESTINATION_PORT:
        route->destination.port = (uint16_t)number;
        break;
    case CHUNK_SECONDS:
        hep->time.secs = (time_t)number;
        break;
    case CHUNK_MICROSECONDS:
        hep->time.nsecs = (int)(number % G_USEC_PER_SEC) * 1000;
        break;
    case CHUNK_PROTOCOL:
        hep->is_sip = number == PROTOCOL_SIP;
        break;
    case CHUNK_PAYLOAD:
        hep->packet.payload = value;
        break;
    case CHUNK_COMPRESSED_PAYLOAD:
        hep->packet.payload = pool ? mcsec_inflate(pool, value) : MC_ABSENT;
        break;
    default:
        break;
    }
}

bool mcsec_hep_parse(wmem_allocator_t *pool, const mcsec_packet *carrier, mcsec_hep *hep)
{
    const size_t stated = mcsec_hep_size(carrier->payload);
    if (!stated)
        return false;
    const mc_span octets = mc_head(carrier->payload, stated);
    *hep = (mcsec_hep){.packet = {.route = carrier->route, .missing = stated - octets.len}, .is_sip = true};
    mc_span rest = mc_skip(octets, HEADER_SIZE);
    for (size_t size; (size = mcsec_number_at(rest, 4, 2)) >= HEADER_SIZE; rest = mc_skip(rest, size))
        /* The type is read together with the vendor, which is 0 for the generic chunks. */
        take_chunk(pool, mcsec_number_at(rest, 0, 4), mc_skip(mc_head(rest, size), HEADER_SIZE), hep);
    return true;
}
