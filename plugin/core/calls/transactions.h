/* Pairing SIP requests with their final responses, whichever comes first. */
#pragma once

#include "calls/calls.h"

typedef struct {
    uint32_t frame; /* 0 if there is none */
    uint16_t status;
    uint16_t warnings; /* a bit for each code that the rules know */
} mc_answer;

/* `duties` are what the rules will want to know when the answer comes. Returns an answer that was captured
 * before the request, if it is now first known to be the request's. */
mc_answer mc_pair_request(const mc_seen *seen, uint16_t duties);
/* Sets the result's request frame. True, with the request's duties, unless the answer is a retransmission or
 * its request had no MC content. */
bool mc_pair_answer(const mc_seen *seen, const mc_answer *answer, uint16_t *duties);
/* The frame in which the request at hand was first sent. */
uint32_t mc_first_sent(const mc_seen *seen);
/* The same for a request and its responses, between two hosts. */
uint64_t mc_transaction_of(const mc_seen *seen);
