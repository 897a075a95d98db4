/* What floor control has said of who sends with which SSRC. */
#pragma once

#include "open/media/media.h"

/* `call` is a number in `texts`, or 0. */
void mc_note_floor(mc_media *media, const mc_datagram *datagram, const mc_floor_message *message,
                   uint32_t call);
/* The latest grant of the SSRC at either host. NULL if there is none, or its sender has since freed the
 * floor. */
const mc_grant *mc_find_grant(const mc_media *media, const mc_endpoint *sender, const mc_endpoint *receiver,
                              uint32_t ssrc);
/* The last frame in which the stream's SSRC went to someone else, or the floor between its hosts was freed;
 * or 0. */
uint32_t mc_last_floor_change(const mc_media *media, const mc_stream *stream);
