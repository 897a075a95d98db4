/* The payload of an IP packet or of a datagram, on its way up through the readers. */
#pragma once

#include "find/ledger.h"
#include "find/watch.h"

typedef struct {
    uint8_t protocol;
    mcsec_route route;
    mc_span payload;
    size_t missing;         /* octets at its end that were not captured */
    const mcsec_note *note; /* NULL unless Wireshark dissected these very octets */
    bool is_raw;            /* the payload may begin with the headers of lower layers */
    bool is_in_copy;        /* the frame is marked as our decrypted copy */
} mcsec_packet;

static inline uint32_t mcsec_number_at(mc_span octets, size_t offset, size_t size)
{
    return (uint32_t)mc_big_endian(mc_head(mc_skip(octets, offset), size));
}

/* TCP, UDP and SCTP all begin with the two ports. */
static inline void mcsec_read_ports(mcsec_packet *packet, mcsec_transport transport)
{
    packet->route.source.port = (uint16_t)mcsec_number_at(packet->payload, 0, 2);
    packet->route.destination.port = (uint16_t)mcsec_number_at(packet->payload, 2, 2);
    packet->route.transport = transport;
}

static inline bool mcsec_has_port(const mcsec_packet *packet, uint16_t port)
{
    return packet->route.source.port == port || packet->route.destination.port == port;
}
