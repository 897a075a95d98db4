/* What recent packets have carried under each nonce, in bounded memory: the oldest are forgotten. */
#pragma once

#include "base/table.h"

typedef struct {
    mc_table *newer;
    mc_table *older;
    uint32_t chunks; /* in `newer` */
} mc_nonces;

void mc_nonces_init(mc_nonces *nonces);
void mc_nonces_clear(mc_nonces *nonces);
/* `space` stands for a key and an SSRC. True if the index has been used in it with another digest. */
bool mc_note_nonce(mc_nonces *nonces, uint64_t space, uint64_t index, uint64_t digest);
