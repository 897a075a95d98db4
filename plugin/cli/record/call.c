/* The core's outline of a call as a record, with a verdict from what its legs have carried. */
#include "calls/outline.h"
#include "record/recorder.h"

void leg_note_verdict(GArray *legs, const mc_dialog *dialog, mc_status verdict, const char *fault)
{
    if (!dialog)
        return;
    if (legs->len <= dialog->serial)
        g_array_set_size(legs, dialog->serial + 1);
    leg_notes *leg = &g_array_index(legs, leg_notes, dialog->serial);
    leg->verdicts |= 1U << verdict;
    leg->fault = leg->fault ? leg->fault : fault;
}

typedef struct {
    mc_arena *arena;
    places *frames;
    const options *given;
} builder;

static const char *label_of(const builder *b, const mc_endpoint *host)
{
    return endpoint_label(b->arena, b->given->endpoints, host);
}

static const char *label_or_null(const builder *b, const mc_endpoint *host)
{
    return host->size ? label_of(b, host) : NULL;
}

static const char *service_of(const builder *b, mc_services services)
{
    const char *names = NULL;
    for (mc_service one = 0; one < MC_SERVICE_COUNT; one++)
        if (services >> one & 1)
            names =
                names ? mc_join(b->arena, names, "+", mc_service_names[one], NULL) : mc_service_names[one];
    return names;
}

/* A log may have no times, and the core then has 0. */
static int64_t time_at(place where, int64_t time)
{
    return where.is_line && time <= 0 ? -1 : time;
}

static void add_verdict(record_call *call, const GArray *legs)
{
    uint64_t seen[MC_STATUS_COUNT] = {0};
    uint32_t any = 0;
    MC_EACH (const record_number, serial, call->dialogs) {
        const leg_notes leg =
            serial->value < legs->len ? g_array_index(legs, leg_notes, serial->value) : (leg_notes){0};
        any |= leg.verdicts;
        call->fault = call->fault ? call->fault : leg.fault;
    }
    for (mc_status status = 0; status < MC_STATUS_COUNT; status++)
        seen[status] = any >> status & 1;
    call->verdict = any ? worst_of_packets(seen) : MC_CLEAR;
}

static void fill_call(const builder *b, record_call *call, const mc_outline *outline)
{
    call->number = outline->number;
    call->where = places_find(b->frames, outline->start.frame);
    call->time = time_at(call->where, outline->start.time);
    call->service = service_of(b, outline->services);
    call->kind = outline->kind;
    call->caller = outline->caller;
    call->called = outline->called;
    call->calling_endpoint = label_or_null(b, &outline->calling_host);
    call->called_endpoint = label_or_null(b, &outline->called_host);
    call->is_emergency = outline->is_emergency;
    call->outcome = outline->outcome;
    call->status = outline->status;
    call->phrase = outline->phrase;
    call->warning = outline->warning;
    call->setup_time = call->time < 0 ? -1 : outline->setup_time;
    MC_EACH (const mc_call_id, id, outline->call_ids)
        MC_ADD(b->arena, call->call_ids, record_name, .id = id->text);
    MC_EACH (const mc_turn, turn, outline->turns)
        MC_ADD(b->arena, call->talks, record_talk, .user = turn->user,
               .endpoint = label_or_null(b, &turn->host), .where = places_find(b->frames, turn->start.frame),
               .time = turn->start.time, .access_time = turn->access_time, .duration = MAX(turn->duration, 0),
               .packets = turn->packets, .lost = turn->lost, .was_queued = turn->was_queued,
               .is_emergency = turn->is_emergency);
    MC_EACH (const mc_sample, sample, outline->samples) {
        const place where = places_find(b->frames, sample->at.frame);
        if (call->time >= 0 && time_at(where, sample->at.time) >= 0)
            MC_ADD(b->arena, call->samples, record_sample, .figure = sample->figure,
                   .value = MAX(sample->value, 0), .where = where, .endpoint = label_of(b, &sample->device),
                   .awaited = label_of(b, &sample->awaited));
    }
}

/* Floor control or a redirection has refused it, with no response of 400 or over. */
static void add_own_refusal(const builder *b, record *made, const mc_outline *outline)
{
    const record_call *call = made->calls.first;
    const bool is_by_sip = call->status >= 300;
    if (call->outcome != MC_OUTCOME_REFUSED || call->status >= 400)
        return;
    MC_ADD(b->arena, made->refusals, record_refusal,
           .where = outline->status_frame ? places_find(b->frames, outline->status_frame) : call->where,
           .time = call->time, .method = "call", .status = is_by_sip ? call->status : 0,
           .phrase = is_by_sip ? call->phrase : NULL, .warning = call->warning,
           .refuser = label_of(b, &outline->called_host), .requester = label_of(b, &outline->calling_host),
           .user = call->caller, .call_id = call->call_ids.first ? call->call_ids.first->id : NULL,
           .call = call->number);
}

void record_calls(const mc_calls *calls, const GArray *legs, places *frames, const record_sink *to)
{
    g_autoptr(mc_arena) whole = mc_arena_new();
    const mc_outline *outlines = mc_outline_calls(calls, whole);
    g_autofree record_call *all = g_new0(record_call, calls->calls->len);
    MC_EACH_POINTER (const mc_dialog, dialog, calls->dialogs)
        if (mc_call_number(dialog))
            MC_ADD(whole, all[mc_call_number(dialog) - 1].dialogs, record_number, .value = dialog->serial);
    for (guint i = 0; i < calls->calls->len; i++) {
        if (!outlines[i].number)
            continue;
        g_autoptr(mc_arena) arena = mc_arena_new();
        const builder b = {arena, frames, to->given};
        record made = {.arena = arena, .kind = RECORD_CALLS};
        fill_call(&b, MC_APPEND(made.calls, &all[i]), &outlines[i]);
        add_verdict(&all[i], legs);
        add_own_refusal(&b, &made, &outlines[i]);
        to->take(&made, to->context);
    }
}
