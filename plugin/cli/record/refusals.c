/* The requests of MC services that were refused. Only the end of a recording settles them: a request may be
 * captured after its response, and a challenge may yet be answered. */
#include "record/recorder.h"

typedef struct {
    mc_endpoint sender; /* of its first copy */
    uint32_t copies;
} request;

typedef struct candidate {
    struct candidate *next;
    record_refusal refusal;
    const mc_dialog *dialog;
    uint32_t frame;
    bool is_mc;
    uint64_t transaction;
    uint64_t attempts; /* the key of its Call-ID and method */
    uint64_t asker;    /* and of its From URI and method */
    uint32_t sequence;
} candidate;

struct refusal_log {
    mc_arena *arena;
    mc_table *requests; /* by transaction; only those of MC services */
    mc_table *numbers;  /* the highest CSeq by `attempts`, and the last frame with credentials by `asker` */
    mc_table *responses;
    MC_LIST(candidate) candidates;
};

refusal_log *refusal_log_new(void)
{
    return MC_OWN(refusal_log, mc_arena_new(), mc_table_new(sizeof(request)), mc_table_new(sizeof(uint32_t)),
                  .responses = mc_table_new(sizeof(uint32_t)));
}

void refusal_log_free(refusal_log *log)
{
    mc_arena_free(log->arena);
    mc_table_free(log->requests);
    mc_table_free(log->numbers);
    mc_table_free(log->responses);
    g_free(log);
}

/* NULL for one whose refusal is not listed. */
static const char *method_of(const mc_sip *sip)
{
    static const char *const methods[] = {"INVITE", "MESSAGE", "PUBLISH", "SUBSCRIBE", "REFER"};
    for (size_t i = 0; i < G_N_ELEMENTS(methods); i++)
        if (mc_equals(sip->method, methods[i]))
            return methods[i];
    return NULL;
}

static candidate identify(const checked_message *message)
{
    const mc_result *result = message->result;
    const mc_sip *sip = &result->sip;
    uint64_t sequence = 0;
    (void)mc_parse_number(mc_sip_sequence(sip), &sequence);
    const uint64_t method = mc_mix_octets(0, sip->method);
    const uint64_t attempts = mc_mix_octets(method, sip->headers.values[MC_CALL_ID]);
    return (candidate){.dialog = result->dialog,
                       .frame = message->input.frame,
                       .is_mc = result->is_mc || result->in_mc_dialog || result->services,
                       .transaction = mc_mix(attempts, sequence),
                       .attempts = attempts,
                       .asker = mc_mix_octets(mc_mix(method, 1), mc_sip_party(sip, MC_FROM)),
                       .sequence = (uint32_t)sequence};
}

static void raise_to(mc_table *numbers, uint64_t key, uint32_t value)
{
    uint32_t *highest = mc_table_insert(numbers, key);
    *highest = MAX(*highest, value);
}

static bool is_below(const mc_table *numbers, uint64_t key, uint32_t value)
{
    const uint32_t *highest = mc_table_find(numbers, key);
    return highest && value < *highest;
}

static void note_request(refusal_log *log, const checked_message *message, const candidate *seen)
{
    const mc_result *result = message->result;
    raise_to(log->numbers, seen->attempts, seen->sequence);
    /* Some clients answer a challenge under a new Call-ID. */
    const bool may_be_answer = log->candidates.count && !mc_table_find(log->requests, seen->transaction);
    if (may_be_answer && (mc_sip_header(&result->sip, "Authorization").at ||
                          mc_sip_header(&result->sip, "Proxy-Authorization").at))
        raise_to(log->numbers, seen->asker, seen->frame);
    request *known = mc_table_insert(log->requests, seen->transaction);
    if (!known->copies++)
        known->sender = message->input.sender;
}

static void note_response(refusal_log *log, const checked_message *message, candidate *seen,
                          const options *given)
{
    const mc_sip *sip = &message->result->sip;
    mc_arena *arena = log->arena;
    /* Each fork refuses for itself, under a tag of its own. */
    const uint64_t fork = mc_mix_octets(mc_mix(seen->transaction, sip->status), mc_sip_tag(sip, MC_TO));
    uint32_t *copies = mc_table_insert(log->responses, mc_mix_octets(fork, mc_sip_tag(sip, MC_FROM)));
    if ((*copies)++)
        return;
    seen->refusal =
        (record_refusal){.time = message->input.lacks_time ? -1 : message->input.time,
                         .method = method_of(sip),
                         .status = sip->status,
                         .phrase = mc_copy_text_or_null(arena, mc_sip_phrase(sip)),
                         .warning = mc_copy_text_or_null(arena, mc_sip_warning(sip)),
                         .refuser = endpoint_label(arena, given->endpoints, &message->input.sender),
                         .requester = endpoint_label(arena, given->endpoints, &message->input.receiver),
                         .user = mc_copy_text_or_null(arena, mc_sip_party(sip, MC_FROM)),
                         .call_id = mc_copy_text_or_null(arena, sip->headers.values[MC_CALL_ID])};
    MC_APPEND(log->candidates, MC_CLONE(arena, candidate, seen));
}

void refusal_log_add(refusal_log *log, const checked_message *message, const options *given)
{
    const mc_sip *sip = &message->result->sip;
    /* These two end a call that was cancelled, or that nobody answered. */
    const bool is_unanswered = mc_equals(sip->method, "INVITE") && (sip->status == 487 || sip->status == 408);
    if (!method_of(sip) || (sip->status && sip->status < 400) || is_unanswered)
        return;
    candidate seen = identify(message);
    if (sip->status)
        note_response(log, message, &seen, given);
    else if (seen.is_mc)
        note_request(log, message, &seen);
}

static bool is_answered_challenge(const refusal_log *log, const candidate *one)
{
    return (one->refusal.status == 401 || one->refusal.status == 407) &&
           (is_below(log->numbers, one->attempts, one->sequence) ||
            is_below(log->numbers, one->asker, one->frame));
}

void record_refusals(const refusal_log *log, places *frames, const record_sink *to)
{
    MC_EACH (const candidate, one, log->candidates) {
        const request *asked = mc_table_find(log->requests, one->transaction);
        if ((!asked && !one->is_mc) || is_answered_challenge(log, one))
            continue;
        record made = {.arena = log->arena, .kind = RECORD_CALLS};
        record_refusal refusal = one->refusal;
        refusal.where = places_find(frames, one->frame);
        refusal.call = mc_call_number(one->dialog);
        if (asked && asked->sender.size)
            refusal.requester = endpoint_label(log->arena, to->given->endpoints, &asked->sender);
        MC_APPEND(made.refusals, &refusal);
        to->take(&made, to->context);
    }
}
