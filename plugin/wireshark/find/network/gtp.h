/* The tunnel in which mobile networks carry their users' packets (TS 29.281). */
#pragma once

#include "find/packet.h"

enum {
    MCSEC_GTP_PORT = 2152,
    MCSEC_GTP_PDU = 0xff,
    MCSEC_GTP_HEADER_SIZE = 8,
    MCSEC_GTP_LONG_HEADER_SIZE = 12, /* its last octet is the type of the first extension header */
};

static inline bool mcsec_is_gtp(const mcsec_packet *udp)
{
    return mcsec_has_port(udp, MCSEC_GTP_PORT) && mcsec_number_at(udp->payload, 1, 1) == MCSEC_GTP_PDU;
}

static inline mc_span mcsec_skip_gtp_header(mc_span octets)
{
    const uint32_t flags = mcsec_number_at(octets, 0, 1);
    size_t size = flags & 7 ? MCSEC_GTP_LONG_HEADER_SIZE : MCSEC_GTP_HEADER_SIZE;
    while (flags & 4 && mcsec_number_at(octets, size - 1, 1) && mcsec_number_at(octets, size, 1))
        size += (size_t)mcsec_number_at(octets, size, 1) * 4;
    return mc_skip(octets, size);
}
