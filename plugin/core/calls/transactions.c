#include "calls/transactions.h"

/* Without the branch, which some responders mangle. */
uint64_t mc_transaction_of(const mc_seen *seen)
{
    const mc_sip *sip = &seen->result->sip;
    const mc_input *input = seen->input;
    const uint64_t hosts = mc_mix_pair(mc_hash_host(sip->status ? &input->receiver : &input->sender),
                                       mc_hash_host(sip->status ? &input->sender : &input->receiver));
    return mc_mix(mc_mix_octets(mc_mix(seen->call_id, seen->sequence), sip->method), hosts);
}

static uint64_t with_branch(const mc_seen *seen, uint64_t transaction)
{
    return mc_mix_octets(transaction, mc_sip_branch(&seen->result->sip));
}

static mc_fact fact_of(const mc_answer *answer, uint32_t tag)
{
    return (mc_fact){answer->frame, (uint32_t)answer->status << 16 | answer->warnings, tag};
}

uint32_t mc_first_sent(const mc_seen *seen)
{
    const uint64_t branch = with_branch(seen, mc_transaction_of(seen));
    const uint32_t first = mc_first_fact(seen->calls->facts, MC_FACT_REQUEST, branch).frame;
    return first ? first : seen->input->frame;
}

mc_answer mc_pair_request(const mc_seen *seen, uint16_t duties)
{
    mc_facts *facts = seen->calls->facts;
    const uint64_t transaction = mc_transaction_of(seen);
    const uint64_t branch = with_branch(seen, transaction);
    const mc_fact request = {seen->input->frame, duties, seen->result->is_mc};
    const bool is_first = !mc_recall(seen, MC_FACT_REQUEST, branch).frame;
    if (is_first || seen->result->is_mc)
        mc_note_change(facts, MC_FACT_REQUEST, branch, request);
    if (!seen->result->is_mc)
        return (mc_answer){0};
    mc_note_change(facts, MC_FACT_REQUEST, transaction, request);
    const uint64_t own = mc_mix(transaction, request.frame);
    const mc_fact early = is_first && seen->input->is_first_visit
                              ? mc_first_fact(facts, MC_FACT_EARLY_ANSWER, branch)
                              : (mc_fact){0};
    if (early.frame) {
        mc_note_fact(facts, MC_FACT_ANSWER, own, early);
        seen->calls->has_learnt_late = true;
    }
    seen->result->response_frame = mc_first_fact(facts, MC_FACT_ANSWER, own).frame;
    return (mc_answer){early.frame, (uint16_t)(early.value >> 16), (uint16_t)early.value};
}

bool mc_pair_answer(const mc_seen *seen, const mc_answer *answer, uint16_t *duties)
{
    mc_facts *facts = seen->calls->facts;
    const uint64_t transaction = mc_transaction_of(seen);
    const uint64_t branch = with_branch(seen, transaction);
    const mc_fact own = fact_of(answer, seen->to_tag);
    mc_fact request = mc_fact_at(facts, MC_FACT_REQUEST, branch, answer->frame);
    if (!request.frame)
        request = mc_first_fact(facts, MC_FACT_REQUEST, branch);
    if (!request.frame)
        mc_note_fact(facts, MC_FACT_EARLY_ANSWER, branch, own);
    if (!request.detail && seen->result->in_mc_dialog)
        request = mc_fact_at(facts, MC_FACT_REQUEST, transaction, answer->frame);
    if (!request.detail)
        return false;
    seen->result->request_frame = request.frame;
    *duties = (uint16_t)request.value;
    const uint64_t key = mc_mix(transaction, request.frame);
    mc_fact first = mc_note_fact(facts, MC_FACT_ANSWER, key, own);
    /* Each fork answers for itself. */
    if (first.value >> 16 != answer->status || first.detail != own.detail)
        first = mc_note_fact(facts, MC_FACT_ANSWER, mc_mix(key, (uint64_t)answer->status << 32 | own.detail),
                             own);
    return first.frame == answer->frame;
}
