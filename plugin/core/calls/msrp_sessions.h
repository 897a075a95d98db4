/* Which leg an MSRP message belongs to, by the URIs that SDP has announced in a=path (RFC 4975 8.2). */
#pragma once

#include "calls/calls.h"

/* For a SIP message. With no dialog its SDP is an ordinary call's, which takes its URIs over. */
void mc_follow_msrp_paths(const mc_seen *seen, const mc_dialog *dialog);
/* NULL if the session is not known to be MC's. */
mc_dialog *mc_msrp_dialog(const mc_calls *calls, const mc_input *input);
/* Fills in the result's dialog and speakers. MC content that no SDP has announced gets a leg of its own. */
void mc_follow_msrp(mc_seen *seen);
