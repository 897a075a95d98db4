/* Under a short group MKI no packet names its talker, and talkers may take turns with one SSRC. A good packet
 * then proves its talker's keys, but not those of the next, who may be unknown. */
#pragma once

#include "formats/media/rtp.h"

typedef struct mc_turns mc_turns;

mc_turns *mc_turns_new(void);
void mc_turns_free(mc_turns *turns);

/* These two are for first visits. `context` stands for the MKI and the SSRC. */
void mc_note_good_turn(mc_turns *turns, uint64_t context, const mc_rtp_header *header, uint32_t frame);
/* `changed` is the last frame in which the floor may have changed hands, or 0. */
void mc_note_failed_turn(mc_turns *turns, uint64_t context, const mc_rtp_header *header, uint32_t frame,
                         uint32_t changed);
/* Whether another talker may have taken over since the last good packet before that frame. */
bool mc_is_turn_in_doubt(const mc_turns *turns, uint64_t context, uint32_t frame);
