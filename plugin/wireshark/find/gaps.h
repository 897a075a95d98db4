/* SIP messages that begin but never end. When a segment or fragment is lost, reassembly never finishes and
 * SIP never sees the message, so its head is kept and reported as incomplete: in the frame where TCP shows
 * the gap, or else, on a later pass, in the frame where it began. */
#pragma once

#include "packet-mcsec.h"

#include <epan/dissectors/packet-tcp.h>

void mcsec_gaps_reset(void);

/* The PDU that TCP is reassembling from the latest segment of `flow`, or NULL. `*base` turns its sequence
 * numbers into the flow's. */
const struct tcp_multisegment_pdu *mcsec_pending_pdu(const tcp_flow_t *flow, uint32_t *base);

/* The front of an unfinished message, short of any trailer of its frame. */
mc_span mcsec_head_mark(const mc_sip *head);
void mcsec_gaps_await(packet_info *pinfo, const mc_sip *head, bool is_plain_tcp);
void mcsec_gaps_complete(const packet_info *pinfo, mc_span message);
/* Calls back with the head of each message that is to be reported in this frame. */
void mcsec_gaps_report(const packet_info *pinfo, void (*report)(mc_span head, void *context), void *context);
/* Whether a second pass would report other gaps than the first did. */
bool mcsec_gaps_unsettled(void);
