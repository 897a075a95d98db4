/* Who sent something to whom, and the places on the network at which signalling may be known to run. */
#pragma once

#include "compat.h"
#include "result/input.h"

typedef enum {
    MCSEC_OVER_OTHER,
    MCSEC_OVER_UDP,
    MCSEC_OVER_TCP,
    MCSEC_OVER_SCTP,
} mcsec_transport;

typedef struct {
    mc_endpoint source;
    mc_endpoint destination;
    mcsec_transport transport;
} mcsec_route;

/* These three leave the port as it is. The host becomes unknown unless it is one of IPv4 or IPv6. */
void mcsec_set_host(mc_endpoint *end, mc_span octets);
void mcsec_take_host(mc_endpoint *end, const address *from);
bool mcsec_parse_host(mc_endpoint *end, mc_span text);
/* It points into `end`. */
address mcsec_address_of(const mc_endpoint *end);
/* Of the innermost layer that Wireshark has dissected. */
mcsec_route mcsec_route_of(const packet_info *pinfo);
/* Puts the route into a packet_info, for Wireshark's calls that read it there. It points into `route`. */
void mcsec_set_route(packet_info *pinfo, const mcsec_route *route);

/* A place is mc_hash_host(), mc_hash_endpoint(), or a hash of two of either in any order. */
typedef uint64_t mcsec_place;

mcsec_place mcsec_place_of_pair(const mcsec_route *route);
mcsec_place mcsec_place_of_conversation(const mcsec_route *route);
/* Of an end that takes requests, whoever sends them. */
mcsec_place mcsec_place_of_listener(const mc_endpoint *end);
/* Unlike a place, it tells the two directions apart. */
uint64_t mcsec_hash_route(const mcsec_route *route);

/* The condition under which unread data is reported: always, or only if the capture shows signalling at one
 * of these places. */
typedef struct {
    bool is_certain;
    mcsec_place places[3]; /* 0 for none */
    bool needs_channel;    /* signalling there is not enough: it must be a call's channel */
} mcsec_suspicion;

#define MCSEC_CERTAIN ((mcsec_suspicion){.is_certain = true})

/* Certain on the ports that are assigned to SIP, by IANA or in Wireshark. */
mcsec_suspicion mcsec_at_end(const mc_endpoint *end, mcsec_transport transport);
mcsec_suspicion mcsec_at_either_end(const mcsec_route *route);
/* Suspects only ports that receive requests, or this very pair of ports. A port from which a client has only
 * sent may be reused for other traffic. */
mcsec_suspicion mcsec_at_listener(const mcsec_route *route);
mcsec_suspicion mcsec_in_conversation(const mcsec_route *route);
mcsec_suspicion mcsec_at_either_host(const mcsec_route *route);

/* Whether the user has given one of its ports to a protocol that carries no signalling. */
bool mcsec_is_decoded_as_other(const mcsec_route *route);
/* Whether Wireshark gives one of its ports to a protocol other than SIP, RTP and RTCP, which might unwrap
 * another packet. */
bool mcsec_may_be_tunnel(const mcsec_route *route);
