/* The order of the rules. */
#include "review/reviewing.h"

static void review_message(mc_reviewing *review)
{
    mc_review_protection(review);
    mc_review_leaks(review);
    mc_review_keys(review);
    mc_review_mikey(review);
    mc_review_mikey_parties(review);
    mc_review_mcdata(review);
    mc_review_kms(review);
    mc_review_legs(review);
    mc_review_form(review);
    mc_review_variants(review);
    mc_apply_checks(review);
}

void mc_review(mc_reviewing *review)
{
    /* What a log may have garbled says nothing of its sender. */
    const bool may_be_garbled =
        review->input->doubt_extent >= MC_DOUBT_ANY_OCTET && review->result->verdict == MC_UNVERIFIED;
    if (review->result->reason == MC_REASON_DECRYPTED_COPY || may_be_garbled)
        return;
    if (review->result->is_over_limit) {
        if (review->result->is_mc)
            mc_review_failures(review);
    } else {
        if (review->result->is_mc)
            review_message(review);
        mc_review_dialog(review);
    }
    mc_review_answer(review);
    mc_review_floor_answer(review);
    mc_attribute_findings(review->seen);
}

void mc_review_connect(mc_reviewing *review)
{
    mc_result *result = review->result;
    if (result->verdict == MC_BAD && result->mikeys.first)
        mc_add_finding(result, MC_RULE_MIKEY_SIGNATURE_BAD, result->mikeys.first->signature.wire, "%s",
                       mc_reasons[result->reason].text);
    mc_review_mikey(review);
    mc_review_connect_parties(review);
    if (result->verdict == MC_GOOD)
        mc_apply(review, MC_RULE_MIKEY_SIGNATURE_BAD);
    mc_attribute_findings(review->seen);
}
