/* Reports a flow's missing data to the ledger. `where` says when its connection counts as signalling. */
#pragma once

#include "find/network/flow.h"

/* Previews the gaps that are unlikely to be filled: the receiver has acknowledged all up to `acknowledged`.
 */
void mcsec_preview_losses(mcsec_flow *flow, int64_t acknowledged, mcsec_suspicion where);
/* Looks for signalling in the unfinished parts of a flow, before it or its reverse is settled. */
void mcsec_look_for_signalling(mcsec_flow *flow);
/* Reports the gap after the first piece as lost, and drops that piece. */
void mcsec_settle_first_piece(mcsec_flow *flow, mcsec_suspicion where);
/* Call when the flow has ended: reports all its gaps as lost. */
void mcsec_settle_flow(mcsec_flow *flow, mcsec_suspicion where);
