/* TCP segments whose messages are in the capture, though SIP never dissects them. TCP hands on none that is
 * retransmitted or out of order, even if the first copy was lost before the capture point; and SIP declines
 * one that begins with a line end, such as a keep-alive. */
#pragma once

#include "packet-mcsec.h"

void mcsec_register_missed(void);
void mcsec_missed_reset(void);

/* Call for each frame of plain TCP. */
bool mcsec_is_missed_segment(packet_info *pinfo, bool has_sip);
/* Whether TCP is waiting for the end of this message. A frame's trailer can make it look whole. */
bool mcsec_is_still_pending(packet_info *pinfo, const mc_sip *sip);
/* Call for each message on plain TCP. True if its headers are whole and stood in no earlier frame. */
bool mcsec_is_first_copy(const packet_info *pinfo, const mc_sip *sip);
