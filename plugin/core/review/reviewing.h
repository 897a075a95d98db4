/* What the rules are given, and the groups that they come in. */
#pragma once

#include "result/build.h"
#include "result/input.h"
#include "review/history.h"

typedef struct {
    const mc_input *input;
    mc_result *result;
    mc_arena *arena;
    mc_history *history;
    const mc_requirements *required;
    const mc_place_namer *places;
} mc_reviewing;

static inline const char *mc_place_name(const mc_reviewing *review, uint32_t frame)
{
    return mc_name_place(review->places, review->arena, frame);
}

void mc_review_keys(mc_reviewing *review);
void mc_review_leaks(mc_reviewing *review);
/* iv-reuse, replayed-ciphertext and protection-dropped. */
void mc_review_history(mc_reviewing *review);
/* Pairs SIP responses with MC requests, whichever comes first, and judges the answer. */
void mc_review_exchange(mc_reviewing *review);
