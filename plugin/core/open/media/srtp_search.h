/* Looking for the session keys, and the roll-over counter, under which a packet's tag is valid. */
#pragma once

#include "open/media/media.h"

/* On success the track has the context, and the media's buffer has the plaintext. */
typedef struct {
    const mc_arrival *arrival;
    mc_track *track;
    uint64_t mki;   /* a hash */
    uint64_t index; /* the estimate, and then the one that fitted */
    uint32_t trials;
    bool is_cut_short; /* by the limit on trials */
} mc_srtp_search;

/* Those that have worked under this MKI, with the estimated index. */
bool mc_try_known_contexts(mc_srtp_search *search);
/* Every key, RAND, talker and variant that may fit. */
bool mc_search_contexts(mc_srtp_search *search);
