/* What the rules are given, and the groups that they come in. */
#pragma once

#include "calls/hosts.h"
#include "formats/xml/validator.h"
#include "result/build.h"

typedef struct {
    const mc_input *input;
    mc_result *result;
    mc_arena *arena;
    const mc_seen *seen; /* the same message, as the model of calls knows it */
    const mc_requirements *required;
    const mc_place_namer *places;
    const mc_validator *validator;
} mc_reviewing;

static inline const char *mc_place_name(const mc_reviewing *review, uint32_t frame)
{
    return mc_name_place(review->places, review->arena, frame);
}

/* The rule applies to this message. It counts as passed unless it gives a finding. */
static inline void mc_apply(const mc_reviewing *review, mc_rule rule)
{
    mc_rule_set_put(&review->result->passed, rule, true);
}

/* `finding` may be NULL. */
static inline void mc_link_finding(mc_finding *finding, uint32_t frame)
{
    if (finding)
        finding->related_frame = frame;
}

/* Applies the rules to a message whose verdict is known. */
void mc_review(mc_reviewing *review);
/* The same for the MIKEY message of a Connect. */
void mc_review_connect(mc_reviewing *review);

/* Each group of rules. */

void mc_review_failures(mc_reviewing *review);
void mc_review_protection(mc_reviewing *review);
void mc_review_variants(mc_reviewing *review);
void mc_review_form(mc_reviewing *review);
void mc_review_keys(mc_reviewing *review);
void mc_review_legs(mc_reviewing *review);
void mc_review_leaks(mc_reviewing *review);
void mc_review_mikey(mc_reviewing *review);
void mc_review_mikey_parties(mc_reviewing *review);
void mc_review_connect_parties(mc_reviewing *review);
void mc_review_mcdata(mc_reviewing *review);
void mc_review_kms(mc_reviewing *review);
void mc_review_dialog(mc_reviewing *review);
void mc_review_floor_answer(mc_reviewing *review);
void mc_review_answer(mc_reviewing *review);
/* Notes which rules a message has met by its checks. */
void mc_apply_checks(const mc_reviewing *review);

/* The rules for streams are applied once, on the first visit to each packet. */
typedef struct {
    mc_calls *calls;
    const mc_datagram *datagram;
    const mc_packet *packet;
    mc_stream *stream;
    const mc_requirements *required;
    const mc_place_namer *places;
    bool is_announced; /* by the SDP of a call on the network */
    mc_relaying relaying;
    const struct mc_seat *seat; /* that its floor message is to or from; or NULL */
} mc_media_reviewing;

void mc_review_packet(const mc_media_reviewing *review);
void mc_review_floor(const mc_media_reviewing *review);

/* The text of the first packet that breaks a rule stays. The format is mc_word()'s. With no `at_fault` it is
 * the packet's author. */
mc_stream_finding *mc_find_in_stream(const mc_media_reviewing *review, mc_rule rule,
                                     const mc_endpoint *at_fault, uint32_t related_frame, const char *format,
                                     ...) G_GNUC_PRINTF(5, 6);

static inline void mc_apply_to_stream(const mc_media_reviewing *review, mc_rule rule)
{
    mc_rule_set_put(&review->stream->applied, rule, true);
}
