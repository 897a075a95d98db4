/* SIP in a unit that has a length of its own: a datagram, an SCTP or WebSocket message, or a HEP packet. */
#pragma once

#include "find/packet.h"

void mcsec_read_datagram(mcsec_ledger *ledger, const mcsec_packet *datagram);
/* `front` is the start of an incomplete datagram. If a SIP message begins in it, enters that message in the
 * ledger as cut short. */
bool mcsec_enter_front_of_datagram(mcsec_ledger *ledger, const mcsec_packet *front, mcsec_moment when,
                                   bool is_final);
/* Whether a piece of anything holds a start line, the head of HEP with SIP, or a sign of MC content. */
bool mcsec_looks_like_signalling(mc_span octets);
