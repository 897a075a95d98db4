/* Pairing SIP answers with their requests. */
#include "review/answers.h"

typedef struct {
    uint64_t transaction;
    uint64_t by_branch;  /* of the top Via */
    uint64_t by_address; /* for a responder that mangles the branch */
} exchange_keys;

static exchange_keys keys_of(const mc_reviewing *review)
{
    const mc_sip *sip = &review->result->sip;
    uint64_t transaction = mc_mix_octets(0, sip->headers.values[MC_CALL_ID]);
    transaction = mc_mix_octets(mc_mix_octets(transaction, mc_sip_sequence(sip)), sip->method);
    const uint64_t client = mc_hash_host(sip->status ? &review->input->receiver : &review->input->sender);
    const uint64_t server = mc_hash_host(sip->status ? &review->input->sender : &review->input->receiver);
    const uint64_t by_address = mc_mix(mc_mix(transaction, client), server);
    return (exchange_keys){transaction, mc_mix_octets(by_address, mc_sip_branch(sip)), by_address};
}

static void note_request(mc_reviewing *review, const exchange_keys *keys)
{
    mc_history *history = review->history;
    const uint32_t frame = review->input->frame;
    mc_request_frames *sent = mc_table_insert(history->requests, keys->by_branch);
    mc_note_first(&sent->first, frame);
    if (!review->result->is_mc)
        return;
    if (review->input->is_first_visit)
        sent->latest_mc = *(uint32_t *)mc_table_insert(history->latest_requests, keys->by_address) = frame;
    mc_exchange *request = mc_table_insert(history->exchanges, mc_mix(keys->transaction, frame));
    request->duties = mc_duties_for(review);

    /* An answer that came first can get its finding only on a second pass. There may be none, so until then
     * the request bears it. */
    const mc_answer *early = mc_table_find(history->early_answers, keys->by_branch);
    if (early && sent->first == frame && review->input->is_first_visit) {
        request->linked_frame = early->frame;
        request->status = early->status;
        review->history->has_learnt_late = true;
        if (review->result->speakers.receiver_role != MC_ROLE_CORE)
            mc_judge_answer(review, frame, request->duties, early);
    }
    review->result->response_frame = request->linked_frame;
}

/* The frame of the request that the answer at hand belongs to, or 0. */
static uint32_t find_request(const mc_reviewing *review, const exchange_keys *keys)
{
    mc_history *history = review->history;
    const uint32_t frame = review->input->frame;
    const mc_request_frames *sent = mc_table_find(history->requests, keys->by_branch);
    if (sent && sent->first > frame)
        return sent->first;
    const uint64_t own_key = mc_mix(~keys->transaction, frame);
    const uint32_t *latest = sent && sent->latest_mc
                                 ? &sent->latest_mc
                                 : mc_table_find(history->latest_requests, keys->by_address);
    if (latest && review->input->is_first_visit)
        ((mc_exchange *)mc_table_insert(history->exchanges, own_key))->linked_frame = *latest;
    const mc_exchange *own = mc_table_find(history->exchanges, own_key);
    return own ? own->linked_frame : 0;
}

/* A server that has itself been refused since the request came may be passing that refusal on. */
static bool may_pass_on_refusal(const mc_reviewing *review, const mc_answer *answer, uint32_t request_frame)
{
    mc_table *refusals = review->history->refusals;
    if (!mc_blames_protection(answer))
        return false;
    const uint64_t own_key = mc_mix(1, answer->frame);
    if (review->input->is_first_visit) {
        const uint32_t *latest = mc_table_find(refusals, mc_hash_host(&review->input->sender));
        if (latest && *latest > request_frame)
            mc_table_insert(refusals, own_key);
        *(uint32_t *)mc_table_insert(refusals, mc_hash_host(&review->input->receiver)) = answer->frame;
    }
    return mc_table_find(refusals, own_key) != NULL;
}

static void note_answer(mc_reviewing *review, const exchange_keys *keys)
{
    mc_history *history = review->history;
    const mc_answer answer = mc_answer_of(review);
    if (!mc_table_find(history->requests, keys->by_branch)) {
        mc_answer *early = mc_table_insert(history->early_answers, keys->by_branch);
        if (!early->frame)
            *early = answer;
    }
    const uint32_t frame = review->result->in_mc_dialog ? find_request(review, keys) : 0;
    mc_exchange *request = frame ? mc_table_find(history->exchanges, mc_mix(keys->transaction, frame)) : NULL;
    if (!request)
        return;
    review->result->request_frame = frame;
    if (!request->linked_frame) {
        request->linked_frame = answer.frame;
        request->status = answer.status;
    }
    const bool is_retransmission = request->linked_frame != answer.frame && request->status == answer.status;
    const bool is_passed_on = may_pass_on_refusal(review, &answer, frame);
    if (!is_retransmission && !is_passed_on && review->result->speakers.sender_role != MC_ROLE_CORE)
        mc_judge_answer(review, frame, request->duties, &answer);
}

void mc_review_exchange(mc_reviewing *review)
{
    const mc_sip *sip = &review->result->sip;
    /* A response that is cut short may have lost its Warning. */
    const bool is_answer = sip->status >= 200 && sip->headers.is_complete;
    if (!sip->headers.values[MC_CALL_ID].len || (sip->status && !is_answer))
        return;
    const exchange_keys keys = keys_of(review);
    if (is_answer)
        note_answer(review, &keys);
    else
        note_request(review, &keys);
}
