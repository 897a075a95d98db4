/* Which answers are due to a request, and whether a given one is among them. */
#pragma once

#include "review/reviewing.h"

/* What the receiver of the request at hand must do, in a form that mc_judge_answer() reads. */
uint16_t mc_duties_for(const mc_reviewing *review);
/* Of the response at hand. */
mc_answer mc_answer_of(const mc_reviewing *review);
/* Whether it has warning 139 or 140. */
bool mc_blames_protection(const mc_answer *answer);
/* Either the request or the answer is the message at hand, which gets the finding. */
void mc_judge_answer(mc_reviewing *review, uint32_t request_frame, uint16_t request_duties,
                     const mc_answer *answer);
