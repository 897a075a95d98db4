/* The rules for streams. They are applied once, on the first visit to each packet. */
#pragma once

#include "result/media.h"
#include "review/reviewing.h"

typedef struct mc_media_history mc_media_history;

typedef struct {
    const mc_datagram *datagram;
    const mc_packet *packet;
    mc_stream *stream;
    mc_arena *arena; /* that the stream lives in */
    mc_media_history *media;
    const mc_history *signalling;
    const mc_requirements *required;
    bool is_on_network; /* the capture has had MC signalling over SIP */
} mc_media_reviewing;

mc_media_history *mc_media_history_new(void);
void mc_media_history_free(mc_media_history *history);
void mc_review_packet(const mc_media_reviewing *review);
