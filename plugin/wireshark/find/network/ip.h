/* IPv4 and IPv6 headers, as far as reassembly needs them. */
#pragma once

#include "find/packet.h"

typedef struct {
    mcsec_packet packet;
    bool is_fragment;
    bool has_more;
    uint32_t identification;
    uint32_t offset;
} mcsec_ip;

/* `missing` counts the octets that were not captured after `octets`. */
bool mcsec_ip_parse(mc_span octets, size_t missing, mcsec_ip *ip);
/* The first header of a fragment from the route's source that lies near the front of `octets`. */
bool mcsec_ip_find_fragment(mc_span octets, const mcsec_route *route, mcsec_ip *ip);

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
