/* Entering in the ledger what a flow lacks. `where` says whether its connection may carry signalling. */
#pragma once

#include "find/flow.h"

/* Previews the gaps that are unlikely to be filled: the receiver has acknowledged all up to `acknowledged`.
 */
void mcsec_preview_losses(mcsec_flow *flow, int64_t acknowledged, mcsec_suspicion where);
/* Looks for signalling in the unfinished parts of a flow, before it or its reverse is settled. */
void mcsec_look_for_signalling(mcsec_flow *flow);
/* Gives up the first piece and the gap after it. */
void mcsec_settle_first_piece(mcsec_flow *flow, mcsec_suspicion where);
/* No more will come. */
void mcsec_settle_flow(mcsec_flow *flow, mcsec_suspicion where);
