/* Who has the floor in each call (TS 24.380 6.3), or may transmit (TS 24.581 6.3). */
#pragma once

#include "calls/seats.h"

/* On the first visit to a good or clear packet of RTCP. It may change the path's dialog. Returns the seat
 * that its last message is to or from, or NULL. */
const mc_seat *mc_follow_control(mc_calls *calls, const mc_datagram *datagram, const mc_packet *packet,
                                 mc_stream *stream, mc_path *path);
/* The request and the grant that SDP can stand for (TS 24.380 14.2.5, 14.3.4). */
void mc_follow_implicit_floor(const mc_seen *seen, mc_dialog *dialog);
/* Of a grant in that frame, on any visit: the access time as the value, and the request's frame as the
 * detail. */
mc_fact mc_recall_access(const mc_calls *calls, uint32_t frame, const mc_dialog *dialog);
/* The talk in progress to which floor control, at either host, has assigned the stream's SSRC; or NULL. */
mc_talk *mc_find_talk(const mc_calls *calls, const mc_stream *stream);
/* The last frame in which the stream's SSRC went to someone else, or the floor between its hosts was freed;
 * or 0. */
uint32_t mc_last_floor_change(const mc_calls *calls, const mc_stream *stream);

/* On the first visit to a packet of RTP: its burst, with the packet counted; NULL past the limit. */
const mc_burst *mc_follow_voice(mc_calls *calls, const mc_datagram *datagram, const mc_packet *packet,
                                mc_stream *stream, const mc_path *path, const mc_relaying *relaying);
