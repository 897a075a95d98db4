/* The legs of calls, and which of them are one call. */
#pragma once

#include "calls/calls.h"

/* For a message under an MC Call-ID: the leg that it belongs to, or NULL if it is in no call. */
mc_dialog *mc_follow_dialog(const mc_seen *seen);
/* The same for an off-network message. */
mc_dialog *mc_follow_off_network(const mc_seen *seen);
/* For SDP that is in no call, as in the announcement of a multicast bearer. Its call has the number 0. */
mc_dialog *mc_begin_bearer(const mc_seen *seen);
/* Connect and Disconnect. Returns the call that a pre-established session now carries, else `dialog`. */
mc_dialog *mc_follow_session_control(mc_calls *calls, const mc_datagram *datagram,
                                     const mc_floor_message *message, mc_dialog *session, mc_dialog *dialog);

/* In a call of its own, unless `call` is given. */
mc_dialog *mc_begin_dialog(mc_calls *calls, mc_call *call, uint32_t frame, int64_t time);
void mc_end_dialog(mc_dialog *dialog, uint32_t frame, int64_t time);
/* Makes its call one with that of the latest leg that had the same tie, if that call goes on. */
void mc_tie_dialog(mc_calls *calls, mc_dialog *dialog, uint64_t tie, uint32_t frame);
void mc_join_calls(mc_calls *calls, mc_call *one, mc_call *other, uint32_t frame);
/* Gives it a call of its own. */
void mc_untie_dialog(mc_calls *calls, mc_dialog *dialog);
/* Whether it goes on at that frame, or ended so lately that its packets may be in flight. */
bool mc_is_current(const mc_dialog *dialog, uint32_t frame, int64_t time);

enum {
    MC_TIME_IN_FLIGHT = G_USEC_PER_SEC
};

/* NULL for 0. */
static inline mc_dialog *mc_dialog_at(const mc_calls *calls, uint32_t serial)
{
    return serial ? calls->dialogs->pdata[serial - 1] : NULL;
}
