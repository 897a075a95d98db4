/* The layers below the readers: IP and its fragments, ESP, SCTP, TCP and tunnels. */
#pragma once

#include "find/packet.h"

#include <wiretap/wtap.h>

/* An IPv4 or IPv6 header, as far as reassembly needs it. */
typedef struct {
    mcsec_packet packet;
    bool is_plain; /* it is whole, states its length, and has no option or extension header */
    bool is_fragment;
    bool lacks_length; /* it was left for the network card to fill in */
    bool has_more;
    uint32_t identification;
    uint32_t offset;
} mcsec_ip;

/* `missing` counts the octets that were not captured after `octets`. */
bool mcsec_ip_parse(mc_span octets, size_t missing, mcsec_ip *ip);
/* The first header from the route's source that lies near the front of `octets`, and is a fragment's or
 * states no length. */
bool mcsec_ip_find_unfinished(mc_span octets, const mcsec_route *route, mcsec_ip *ip);

/* Where a whole packet begins that lies near the front of `octets`, behind headers of any kind; or NULL. */
const char *mcsec_ip_find_packet(mc_span octets, mcsec_ip *ip);

/* Whether the link layer says that the frame was damaged, so that its receiver may never have got it. */
bool mcsec_is_damaged(const wtap_rec *record, mc_span frame);

/* Moves past the extension headers of IPv6, which may also follow a Fragment header. */
void mcsec_skip_extensions(mcsec_packet *packet);
/* Whether the protocol may carry signalling that nothing in its octets shows. */
bool mcsec_is_carrier(uint8_t protocol);

static inline bool mcsec_is_icmp(uint8_t protocol)
{
    return protocol == MCSEC_IP_ICMP || protocol == MCSEC_IP_ICMPV6;
}

typedef enum {
    MCSEC_CHECKSUM_RIGHT,
    MCSEC_CHECKSUM_WRONG,
    MCSEC_CHECKSUM_UNKNOWN, /* none is sent, or it was left for the network card to finish */
} mcsec_checksum;

/* Of UDP or TCP. */
mcsec_checksum mcsec_checksum_of(const mcsec_packet *packet);

/* ESP (RFC 4303) that Wireshark has decrypted, or that is not encrypted. `trailer_sizes` remembers each
 * association's. False, with an entry in the ledger, if there is no `inner`.
 */
bool mcsec_open_esp(mcsec_ledger *ledger, mc_table *trailer_sizes, const mcsec_packet *esp,
                    mcsec_packet *inner);

/* Reassembling IP fragments. Wireshark keeps a left-over fragment for ever and joins it to the next datagram
 * with the same identification, which would make an honest message bad. Nor does it say what was lost. */
typedef struct mcsec_fragments mcsec_fragments;

mcsec_fragments *mcsec_fragments_new(mcsec_ledger *ledger);
/* Enters the datagrams that are still unfinished as lost. */
void mcsec_fragments_free(mcsec_fragments *fragments);
/* True if this fragment completes `whole`, which lives as long as the frame. */
bool mcsec_fragments_add(mcsec_fragments *fragments, const mcsec_ip *fragment, mcsec_packet *whole);

/* Messages from SCTP's chunks (RFC 9260 3.3.1, RFC 8260 2.1). */
typedef struct mcsec_sctp mcsec_sctp;

mcsec_sctp *mcsec_sctp_new(mcsec_ledger *ledger);
/* Enters what is still missing as lost. */
void mcsec_sctp_free(mcsec_sctp *sctp);
void mcsec_sctp_read(mcsec_sctp *sctp, const mcsec_packet *packet);

/* TCP connections: segments to flows, in whatever order and however often they were captured. */
typedef struct mcsec_tcp mcsec_tcp;

mcsec_tcp *mcsec_tcp_new(mcsec_ledger *ledger);
/* Enters what is still missing as lost. */
void mcsec_tcp_free(mcsec_tcp *tcp);
void mcsec_tcp_read(mcsec_tcp *tcp, const mcsec_packet *packet);

/* The tunnel in which mobile networks carry their users' packets (TS 29.281). */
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

/* Putting the segments of TLS in order before Wireshark sees them. Its own reassembly can lose its place when
 * they come in some orders, and then it decrypts no more. Call once. */
void mcsec_in_order_init(void);
/* What Wireshark is to get for a TCP segment between the route's hosts: the segment itself; NULL if it is
 * a copy, or is early and has been kept; or one that goes on with those that were waiting for it. */
tvbuff_t *mcsec_in_order(tvbuff_t *segment, const mcsec_route *hosts, wmem_allocator_t *frame_pool);
