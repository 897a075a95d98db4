/* How a request was answered: accepted-bad-message, wrong-warning and rejected-good-message. */
#include "review/history.h"
#include "review/review.h"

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

/* Warning: 399 host "139 integrity protection check failed" (TS 24.379 4.4) */
static bool has_warning(const mc_sip *sip, unsigned code)
{
    mc_span rest = sip->headers.block;
    for (mc_header header; mc_next_header(&rest, &header);) {
        while (header.id == MC_WARNING_HEADER && (mc_split(&header.value, '"'), header.value.at)) {
            const mc_span text = mc_trim(mc_split(&header.value, '"'));
            uint64_t number = 0;
            if (mc_parse_number(mc_head(text, 3), &number) && number == code &&
                (text.len == 3 || !g_ascii_isdigit(text.at[3])))
                return true;
        }
    }
    return false;
}

/* A challenge, a redirection, a timeout or a cancellation passes no judgement on the body. */
static bool is_refusal(uint16_t status)
{
    return status >= 400 && status != 401 && status != 407 && status != 408 && status != 487;
}

static mc_finding *judge_bad_request(mc_analysis *analysis, unsigned traits, uint32_t frame)
{
    const mc_sip *sip = &analysis->result->sip;
    /* Without the key from MIKEY a receiver can check nothing else. */
    unsigned expected = traits & FAILS_INTEGRITY ? WARNING_INTEGRITY : WARNING_DECRYPTION;
    expected = traits & FAILS_MIKEY ? WARNING_MIKEY : expected;
    if (sip->status < 300)
        return mc_add_finding(analysis, MC_RULE_ACCEPTED_BAD_MESSAGE, sip->start_line,
                              "%u accepts the request in frame %u, %s", sip->status, frame,
                              traits & FAILS_MIKEY
                                  ? "whose MIKEY signature fails; a refusal with warning 136 is due"
                                  : "which fails verification");
    if (!is_refusal(sip->status) || traits & IS_MALFORMED)
        return NULL;
    const bool fits = has_warning(sip, expected) || (!(traits & FAILS_MIKEY) && traits & MAY_FAIL_INTEGRITY &&
                                                     has_warning(sip, WARNING_INTEGRITY));
    /* A client refuses a CSK download with 488. */
    if (fits && (sip->status == 403 || (sip->status == 488 && traits & FAILS_MIKEY)))
        return NULL;
    return mc_add_finding(analysis, MC_RULE_WRONG_WARNING, sip->start_line,
                          "%u%s answers the request in frame %u; 403 with warning %u is due", sip->status,
                          fits ? "" : " without the right warning", frame, expected);
}

static mc_finding *judge(mc_analysis *analysis, unsigned traits, uint32_t frame)
{
    const mc_sip *sip = &analysis->result->sip;
    if (traits & (FAILS_INTEGRITY | FAILS_DECRYPTION | FAILS_MIKEY | IS_MALFORMED))
        return judge_bad_request(analysis, traits, frame);
    unsigned code = traits & PASSES_INTEGRITY && has_warning(sip, WARNING_INTEGRITY) ? WARNING_INTEGRITY : 0;
    if (!code && traits & PASSES_DECRYPTION && has_warning(sip, WARNING_DECRYPTION))
        code = WARNING_DECRYPTION;
    return code ? mc_add_finding(analysis, MC_RULE_REJECTED_GOOD_MESSAGE, sip->start_line,
                                 "%u with warning %u answers the request in frame %u, which verifies",
                                 sip->status, code, frame)
                : NULL;
}

typedef struct {
    uint64_t transaction;
    uint64_t hops[2]; /* by the top Via's branch; by the addresses, for a responder that mangles it */
} exchange_keys;

static exchange_keys keys_of(const mc_analysis *analysis)
{
    const mc_sip *sip = &analysis->result->sip;
    mc_span cseq = sip->headers.values[MC_CSEQ];
    mc_span via = sip->headers.values[MC_VIA];
    uint64_t transaction = mc_mix_octets(0, sip->headers.values[MC_CALL_ID]);
    transaction = mc_mix_octets(mc_mix_octets(transaction, mc_next_word(&cseq)), sip->method);
    const uint64_t client = sip->status ? analysis->input->receiver : analysis->input->sender;
    const uint64_t server = sip->status ? analysis->input->sender : analysis->input->receiver;
    const uint64_t by_address = mc_mix(mc_mix(transaction, client), server);
    return (exchange_keys){
        transaction, {mc_mix_octets(by_address, mc_parameter(mc_split(&via, ','), "branch")), by_address}};
}

static void note_request(mc_analysis *analysis, const exchange_keys *keys)
{
    mc_history *history = analysis->session->history;
    const uint32_t frame = analysis->input->frame;
    for (size_t i = 0; analysis->input->is_first_visit && i < G_N_ELEMENTS(keys->hops); i++)
        *(uint32_t *)mc_table_insert(history->latest_requests, keys->hops[i]) = frame;
    mc_exchange *request = mc_table_insert(history->exchanges, mc_mix(keys->transaction, frame));
    request->traits = traits_of(analysis->result);
    analysis->result->response_frame = request->linked_frame;
}

static void note_response(mc_analysis *analysis, const exchange_keys *keys)
{
    mc_history *history = analysis->session->history;
    mc_result *result = analysis->result;
    const uint32_t frame = analysis->input->frame;
    const uint64_t own_key = mc_mix(~keys->transaction, frame);
    const uint32_t *latest = NULL;
    for (size_t i = 0; analysis->input->is_first_visit && !latest && i < G_N_ELEMENTS(keys->hops); i++)
        latest = mc_table_find(history->latest_requests, keys->hops[i]);
    if (latest)
        ((mc_exchange *)mc_table_insert(history->exchanges, own_key))->linked_frame = *latest;
    const mc_exchange *own = mc_table_find(history->exchanges, own_key);
    if (!own)
        return;
    result->request_frame = own->linked_frame;
    mc_exchange *request = mc_table_find(history->exchanges, mc_mix(keys->transaction, own->linked_frame));
    if (!request->linked_frame) {
        request->linked_frame = frame;
        request->status = result->sip.status;
    }
    const bool is_retransmission = request->linked_frame != frame && request->status == result->sip.status;
    mc_finding *finding = is_retransmission ? NULL : judge(analysis, request->traits, result->request_frame);
    if (finding)
        finding->related_frame = result->request_frame;
}

void mc_review_exchange(mc_analysis *analysis)
{
    const mc_result *result = analysis->result;
    const mc_sip *sip = &result->sip;
    /* A response that is cut short may have lost its Warning. */
    const bool is_answer = sip->status >= 200 && sip->headers.is_complete;
    if (!result->in_mc_dialog || !(is_answer || (result->is_mc && !sip->status)))
        return;
    const exchange_keys keys = keys_of(analysis);
    if (is_answer)
        note_response(analysis, &keys);
    else
        note_request(analysis, &keys);
}
