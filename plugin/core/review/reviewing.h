/* What the rules are given, and the groups that they come in. */
#pragma once

#include "result/build.h"
#include "result/input.h"
#include "review/history.h"

typedef struct {
    mc_endpoint endpoint; /* port 0 is any */
    mc_role role;
} mc_fixed_role;

typedef struct {
    const mc_input *input;
    mc_result *result;
    mc_arena *arena;
    mc_history *history;
    const mc_requirements *required;
    const GArray *fixed_roles; /* of mc_fixed_role */
    const mc_place_namer *places;
} mc_reviewing;

/* Where a message of an MC dialog comes from. */
typedef struct {
    bool is_proxied;
    bool only_relays;     /* its sender */
    mc_first_copy *first; /* in the history, which adds no copy during a review */
    mc_author author;     /* of that copy */
} mc_origin;

static inline const char *mc_place_name(const mc_reviewing *review, uint32_t frame)
{
    return mc_name_place(review->places, review->arena, frame);
}

/* The rule applies to this message. It counts as passed unless it gives a finding. */
static inline void mc_apply(const mc_reviewing *review, mc_rule rule)
{
    mc_rule_set_put(&review->result->passed, rule, true);
}

/* Fills in the result's speakers. It comes before every rule. */
mc_origin mc_find_speakers(mc_reviewing *review);
/* The role that the user has fixed for an endpoint, if any. */
mc_role mc_fixed_role_of(const mc_reviewing *review, const mc_endpoint *endpoint);
/* After every rule: settles what was passed, and who is at fault for what was not. */
void mc_settle_review(mc_reviewing *review, const mc_origin *origin);

/* Each group of rules. */
void mc_review_protection(mc_reviewing *review);
void mc_review_variants(mc_reviewing *review);
void mc_review_form(mc_reviewing *review);
void mc_review_keys(mc_reviewing *review);
void mc_review_legs(mc_reviewing *review);
void mc_review_leaks(mc_reviewing *review);
void mc_review_mikey(mc_reviewing *review);
void mc_review_mikey_parties(mc_reviewing *review);
void mc_review_mcdata(mc_reviewing *review);
void mc_review_kms(mc_reviewing *review);
/* For every message of an MC dialog, since the answer to a key download has no MC content. */
void mc_review_downloads(mc_reviewing *review);
/* If the client's CSK at that frame is one that it downloaded: the frame that accepted it, and its ID. */
mc_bond mc_latest_download(const mc_history *history, const mc_endpoint *client, const char *user,
                           uint32_t frame);
void mc_review_history(mc_reviewing *review);
/* Pairs SIP responses with MC requests, whichever comes first, and judges the answer. */
void mc_review_exchange(mc_reviewing *review);
/* Notes which rules a message has met by its checks. */
void mc_apply_checks(const mc_reviewing *review);

/* Applying the rules to a message whose verdict is known. They read results and history, and parse nothing.
 */
void mc_review(mc_reviewing *review);
