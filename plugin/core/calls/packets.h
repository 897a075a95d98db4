/* What recent packets have carried, in bounded memory: the oldest are forgotten. */
#pragma once

#include "result/media.h"

typedef struct mc_packet_log mc_packet_log;

mc_packet_log *mc_packet_log_new(void);
void mc_packet_log_free(mc_packet_log *log);

/* `space` stands for a key and an SSRC. True if the index has been used in it with another digest. */
bool mc_note_nonce(mc_packet_log *log, const mc_packet *packet, uint64_t space, uint64_t index);
/* Enters an RTP packet, and finds the one that its sender is passing on, if that was captured. */
mc_relaying mc_find_original(mc_packet_log *log, const mc_datagram *datagram, const mc_packet *packet);
