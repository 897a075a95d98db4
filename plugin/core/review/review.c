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
    mc_result *result = review->result;
    const mc_span call_id = result->sip.headers.values[MC_CALL_ID];
    result->in_mc_dialog = call_id.len && (result->is_mc || mc_is_in_mc_dialog(review->history, call_id));
    /* A copy shows nothing of its sender, and must not count in what later messages are compared with. */
    if (result->reason == MC_REASON_DECRYPTED_COPY) {
        result->speakers.author = review->input->sender;
        return;
    }
    const mc_origin origin = mc_find_speakers(review);
    if (result->is_mc)
        review_message(review);
    mc_review_history(review);
    mc_review_exchange(review);
    if (result->in_mc_dialog)
        mc_review_downloads(review);
    mc_settle_review(review, &origin);
}
