/* SIP in a unit that has a length of its own: a datagram, an SCTP or WebSocket message, or a HEP packet. */
#pragma once

#include "find/packet.h"

void mcsec_read_datagram(mcsec_ledger *ledger, const mcsec_packet *datagram);
/* For a datagram on the port of a tunnel: reads it only if it is MC media. */
bool mcsec_read_media(mcsec_ledger *ledger, const mcsec_packet *datagram);
/* Octets of a frame that no reader takes are unread if they show a sign of MC traffic. */
void mcsec_pass_over(mcsec_ledger *ledger, mc_span octets);
/* `front` is the start of an incomplete datagram. If a SIP message begins in it, enters that message in the
 * ledger as cut short. */
bool mcsec_enter_front_of_datagram(mcsec_ledger *ledger, const mcsec_packet *front, mcsec_moment when,
                                   bool is_final);
/* Whether a piece of anything holds a start line, the head of HEP with SIP, or a sign of MC content. */
bool mcsec_looks_like_signalling(mc_span octets);

/* Recognising SIP by its content. Whether a start line in the middle of a payload really begins a SIP
 * message. Other protocols may only be quoting one. */
bool mcsec_has_sip_headers(const mc_sip *sip);
/* The first message in `octets`, behind any prefix. */
bool mcsec_next_sip(mc_span octets, mc_sip *sip);
/* Enters the message, and the ports that its headers name for TLS, SigComp or IPsec. */
void mcsec_enter_sip(mcsec_ledger *ledger, mcsec_message *message, const mc_sip *sip);

/* HEP 3, in which HOMER's agents mirror a message with its addresses and time. */
typedef struct {
    mcsec_packet packet; /* its payload is absent if it is cut off or cannot be inflated */
    nstime_t time;       /* zero if none is given */
    bool is_sip;
} mcsec_hep;

/* The size that a HEP packet at the front of `octets` states, or 0 if there is none. */
size_t mcsec_hep_size(mc_span octets);
/* The first packet that begins anywhere in `octets`, or NULL. */
const char *mcsec_hep_find(mc_span octets);
/* With no pool, a compressed payload is left absent. */
bool mcsec_hep_parse(wmem_allocator_t *pool, const mcsec_packet *carrier, mcsec_hep *hep);

/* An agent may mirror each read from a TCP connection by itself. This leaves in the packet only the messages
 * that it completes, and keeps the rest for the next. */
void mcsec_join_mirrored(mcsec_ledger *ledger, mcsec_hep *hep);
/* Enters the messages that were never completed as cut short. */
void mcsec_finish_mirrored(mcsec_ledger *ledger);

/* Octets that belong to no message: whether they could hold one in a form that we do not know. */
enum {
    MCSEC_LONGEST_PREFIX = 128,  /* too short for a message with a signature, however it is compressed */
    MCSEC_LONGEST_PING = 16,     /* and this for a packet of voice */
    MCSEC_SIGCOMP_PREFIX = 0xf8, /* RFC 3320 7 */
};

/* Counts the octets that are not keep-alives, STUN or a PROXY header, until they are more than a prefix. */
size_t mcsec_opaque_size(mc_span octets);

static inline bool mcsec_is_opaque(mc_span octets)
{
    return mcsec_opaque_size(octets) > MCSEC_LONGEST_PREFIX;
}
