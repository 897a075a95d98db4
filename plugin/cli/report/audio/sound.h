/* From the packets of one burst to the content of its sound files. */
#pragma once

#include "formats/media/rtp.h"
#include "formats/media/sdp.h"

typedef struct {
    mc_span payload; /* absent if its padding is wrong */
    int64_t time;
    int64_t order; /* by its sequence number */
    uint32_t frame;
    mc_rtp_header header;
    mc_codec codec;
    const char *fault; /* why it cannot be played; else NULL */
} voice_packet;

typedef enum {
    SOUND_WAV,
    SOUND_AMR,
    SOUND_AMR_WB,
    SOUND_FORMAT_COUNT,
} sound_format;

extern const char *const sound_suffixes[SOUND_FORMAT_COUNT];

/* Takes voice_packets as they arrived. Puts them in order, drops duplicates and what is not voice, and
 * gives each a codec or a fault. */
void sound_prepare(GArray *packets);
/* The file with those of the prepared packets that suit the format; NULL if none does. */
GString *sound_render(const GArray *packets, sound_format format);
