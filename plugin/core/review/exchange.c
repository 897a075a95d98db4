/* How a request was answered: accepted-bad-message, wrong-warning and rejected-good-message. */
#include "review/history.h"
#include "review/reviewing.h"

enum {
    WARNING_MIKEY = 136,
    WARNING_INTEGRITY = 139,
    WARNING_DECRYPTION = 140,
};

/* What the receiver of a request must have found. */
typedef enum {
    FAILS_INTEGRITY = 1 << 0,
    MAY_FAIL_INTEGRITY = 1 << 1,
    FAILS_DECRYPTION = 1 << 2,
    IS_MALFORMED = 1 << 3,
    PASSES_INTEGRITY = 1 << 4,
    PASSES_DECRYPTION = 1 << 5,
    FAILS_MIKEY = 1 << 6,
} trait;

static uint16_t traits_of(const mc_result *result)
{
    unsigned traits = 0;
    MC_EACH (const mc_cause, cause, result->causes) {
        const bool is_integrity =
            cause->rule == MC_RULE_SIGNATURE_BAD || cause->rule == MC_RULE_UNSIGNED_BODY;
        /* If our key is the likely fault, the receiver is not to blame. */
        if (mc_status_of(cause->check) != MC_BAD || cause->check->key_is_suspect)
            traits |= cause->rule == MC_RULE_DECRYPTION_BAD ? 0 : MAY_FAIL_INTEGRITY;
        else if (cause->rule == MC_RULE_MIKEY_SIGNATURE_BAD)
            traits |= FAILS_MIKEY;
        else if (cause->rule == MC_RULE_INDIRECT_HASH)
            traits |= MAY_FAIL_INTEGRITY; /* the receiver may have fetched another version */
        else if (is_integrity)
            traits |= FAILS_INTEGRITY;
        else
            traits |= cause->rule == MC_RULE_DECRYPTION_BAD ? FAILS_DECRYPTION : IS_MALFORMED;
    }
    /* 139 is also the answer to a request that should have been signed, and 140 likewise. */
    if (result->verdict == MC_GOOD)
        traits |= (result->signatures.count ? PASSES_INTEGRITY : 0U) |
                  (result->items.count ? PASSES_DECRYPTION : 0U);
    return (uint16_t)traits;
}

static unsigned warning_bit(unsigned code)
{
    return code >= WARNING_MIKEY && code <= WARNING_DECRYPTION ? 1U << (code - WARNING_MIKEY) : 0;
}

static mc_answer answer_of(const mc_reviewing *review)
{
    const mc_sip *sip = &review->result->sip;
    unsigned warnings = 0;
    for (unsigned code = WARNING_MIKEY; code <= WARNING_DECRYPTION; code++)
        warnings |= mc_sip_has_warning(sip, code) ? warning_bit(code) : 0;
    return (mc_answer){review->input->frame, sip->status, (uint16_t)warnings};
}

static bool has_warning(const mc_answer *answer, unsigned code)
{
    return answer->warnings & warning_bit(code);
}

/* A challenge, a redirection, a timeout or a cancellation passes no judgement on the body. */
static bool is_refusal(uint16_t status)
{
    return status >= 400 && status != 401 && status != 407 && status != 408 && status != 487;
}

/* One of the two is the message at hand, which gets the finding. */
typedef struct {
    mc_reviewing *review;
    uint32_t request_frame;
    unsigned traits;
    mc_answer answer;
} pair;

/* "403<remark> <verb> the request in frame 3<rest>" */
static void report(const pair *both, mc_rule rule, const char *remark, const char *verb, const char *rest)
{
    mc_reviewing *review = both->review;
    const mc_sip *sip = &review->result->sip;
    const uint32_t other = sip->status ? both->request_frame : both->answer.frame;
    const char *there = mc_join(review->arena, " in ", mc_place_name(review, other), NULL);
    mc_finding *finding = mc_add_finding(review->result, rule, sip->start_line, "%u%s%s %s %s request%s%s",
                                         both->answer.status, remark, sip->status ? "" : there, verb,
                                         sip->status ? "the" : "this", sip->status ? there : "", rest);
    if (finding)
        finding->related_frame = other;
}

static void judge_bad_request(const pair *both)
{
    const mc_answer *answer = &both->answer;
    const unsigned traits = both->traits;
    /* Without the key from MIKEY a receiver can check nothing else. */
    unsigned expected = traits & FAILS_INTEGRITY ? WARNING_INTEGRITY : WARNING_DECRYPTION;
    expected = traits & FAILS_MIKEY ? WARNING_MIKEY : expected;
    if (answer->status < 300)
        report(both, MC_RULE_ACCEPTED_BAD_MESSAGE, "", "accepts",
               traits & FAILS_MIKEY ? ", whose MIKEY signature fails; a refusal with warning 136 is due"
                                    : ", which fails verification");
    if (!is_refusal(answer->status) || traits & IS_MALFORMED)
        return;
    const bool fits =
        has_warning(answer, expected) ||
        (!(traits & FAILS_MIKEY) && traits & MAY_FAIL_INTEGRITY && has_warning(answer, WARNING_INTEGRITY));
    /* A client refuses a CSK download with 488. */
    if (fits && (answer->status == 403 || (answer->status == 488 && traits & FAILS_MIKEY)))
        return;
    report(both, MC_RULE_WRONG_WARNING, fits ? "" : " without the right warning", "answers",
           mc_format(both->review->arena, "; 403 with warning %u is due", expected));
}

static void judge(const pair *both)
{
    if (both->traits & (FAILS_INTEGRITY | FAILS_DECRYPTION | FAILS_MIKEY | IS_MALFORMED))
        judge_bad_request(both);
    else if (both->traits & PASSES_INTEGRITY && has_warning(&both->answer, WARNING_INTEGRITY))
        report(both, MC_RULE_REJECTED_GOOD_MESSAGE, " with warning 139", "answers", ", which verifies");
    else if (both->traits & PASSES_DECRYPTION && has_warning(&both->answer, WARNING_DECRYPTION))
        report(both, MC_RULE_REJECTED_GOOD_MESSAGE, " with warning 140", "answers", ", which verifies");
}

typedef struct {
    uint64_t transaction;
    uint64_t hops[2]; /* by the top Via's branch; by the addresses, for a responder that mangles it */
} exchange_keys;

static exchange_keys keys_of(const mc_reviewing *review)
{
    const mc_sip *sip = &review->result->sip;
    uint64_t transaction = mc_mix_octets(0, sip->headers.values[MC_CALL_ID]);
    transaction = mc_mix_octets(mc_mix_octets(transaction, mc_sip_sequence(sip)), sip->method);
    const uint64_t client = sip->status ? review->input->receiver : review->input->sender;
    const uint64_t server = sip->status ? review->input->sender : review->input->receiver;
    const uint64_t by_address = mc_mix(mc_mix(transaction, client), server);
    return (exchange_keys){transaction, {mc_mix_octets(by_address, mc_sip_branch(sip)), by_address}};
}

static void note_request(mc_reviewing *review, const exchange_keys *keys)
{
    mc_history *history = review->history;
    const uint32_t frame = review->input->frame;
    uint32_t *first = mc_table_insert(history->first_requests, keys->hops[0]);
    mc_note_first(first, frame);
    if (!review->result->is_mc)
        return;
    for (size_t i = 0; review->input->is_first_visit && i < G_N_ELEMENTS(keys->hops); i++)
        *(uint32_t *)mc_table_insert(history->latest_requests, keys->hops[i]) = frame;
    mc_exchange *request = mc_table_insert(history->exchanges, mc_mix(keys->transaction, frame));
    request->traits = traits_of(review->result);

    /* An answer that came first can get its finding only on a second pass. There may be none, so until then
     * the request bears it. */
    const mc_answer *early = mc_table_find(history->early_answers, keys->hops[0]);
    if (early && *first == frame && review->input->is_first_visit) {
        request->linked_frame = early->frame;
        request->status = early->status;
        review->history->has_learnt_late = true;
        judge(&(pair){review, frame, request->traits, *early});
    }
    review->result->response_frame = request->linked_frame;
}

/* The frame of the request that the answer at hand belongs to, or 0. */
static uint32_t find_request(const mc_reviewing *review, const exchange_keys *keys)
{
    mc_history *history = review->history;
    const uint32_t frame = review->input->frame;
    const uint32_t *first = mc_table_find(history->first_requests, keys->hops[0]);
    if (first && *first > frame)
        return *first;
    const uint64_t own_key = mc_mix(~keys->transaction, frame);
    const uint32_t *latest = NULL;
    for (size_t i = 0; review->input->is_first_visit && !latest && i < G_N_ELEMENTS(keys->hops); i++)
        latest = mc_table_find(history->latest_requests, keys->hops[i]);
    if (latest)
        ((mc_exchange *)mc_table_insert(history->exchanges, own_key))->linked_frame = *latest;
    const mc_exchange *own = mc_table_find(history->exchanges, own_key);
    return own ? own->linked_frame : 0;
}

static void note_answer(mc_reviewing *review, const exchange_keys *keys)
{
    mc_history *history = review->history;
    const mc_answer answer = answer_of(review);
    if (!mc_table_find(history->first_requests, keys->hops[0])) {
        mc_answer *early = mc_table_insert(history->early_answers, keys->hops[0]);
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
    if (!is_retransmission)
        judge(&(pair){review, frame, request->traits, answer});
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
