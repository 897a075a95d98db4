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
    uint32_t number = 0;
    for (size_t at = offset; at < offset + size && at < octets.len; at++)
        number = number << 8 | (uint8_t)octets.at[at];
    return number;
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

/* The tags that stand before an exported PDU. One of them marks our own decrypted copies, whose signatures no
 * longer fit. It is not part of the message, so no sender can put it there. The usual tags for the addresses
 * in `pinfo`, and the mark. They live in its pool. */
exp_pdu_data_t *mcsec_tags_for_copy(packet_info *pinfo, const char *protocol);
/* Returns the PDU that follows the tags. */
mc_span mcsec_read_export_tags(mc_span frame, bool *is_copy);
