/* Who has the floor in each call (TS 24.380 6.3), or may transmit (TS 24.581 6.3). */
#pragma once

#include "calls/channels.h"

/* On the first visit to a message that can be read. It may change the path's dialog. */
void mc_follow_floor(mc_calls *calls, const mc_datagram *datagram, mc_status status,
                     const mc_floor_message *message, mc_path *path);
/* The talk in progress to which floor control, at either host, has assigned the stream's SSRC; or NULL. */
const mc_talk *mc_find_talk(const mc_calls *calls, const mc_stream *stream);
/* The last frame in which the stream's SSRC went to someone else, or the floor between its hosts was freed;
 * or 0. */
uint32_t mc_last_floor_change(const mc_calls *calls, const mc_stream *stream);
