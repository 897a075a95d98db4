/* The RANDs that SRTP keys are derived with (TS 33.180 7.4, 9.4.6). Each MIKEY message has its own, even for
 * the same key, so all are kept and the tag decides. That is also why one from a forged message does no harm.
 */
#pragma once

#include "base/arena.h"

enum {
    MC_MIN_RAND_SIZE = 16, /* RFC 3830 6.11 */
    MC_MAX_RAND_SIZE = 255,
    MC_MAX_RANDS = 64, /* under one key ID */
};

typedef struct mc_rand {
    struct mc_rand *next; /* under the same key ID */
    uint32_t key_id;
    uint32_t frame; /* 0 if the user gave it */
    mc_span octets;
} mc_rand;

typedef struct {
    mc_arena *arena;
    GHashTable *by_id;
    GPtrArray *of_groups; /* those under a GMK-ID or a GUK-ID, oldest first */
    uint32_t count;
} mc_rands;

/* False if it is known already, or that ID has too many. */
bool mc_rands_add(mc_rands *rands, uint32_t key_id, mc_span octets, uint32_t frame);
/* The first, or NULL. */
const mc_rand *mc_rands_of(const mc_rands *rands, uint32_t key_id);
