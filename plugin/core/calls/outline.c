#include "calls/outline.h"

#include "calls/dialogs.h"

enum {
    MILLION = 1000000,
    MAX_NESTED = 256, /* samples that are looked at for the one that another waited for */
};

typedef struct {
    mc_arena *arena;
    mc_outline *outlines;
    mc_table *call_ids;
    mc_turn **turns; /* by the serial of their talk */
} outlining;

static mc_outline *outline_of(const outlining *all, const mc_dialog *dialog)
{
    const uint32_t number = mc_call_number(dialog);
    return number ? &all->outlines[number - 1] : NULL;
}

static void add_sample(const outlining *all, mc_sample sample)
{
    mc_outline *call = outline_of(all, sample.dialog);
    mc_sample *added = MC_NEW(all->arena, mc_sample);
    *added = sample;
    added->awaited = sample.device;
    MC_APPEND(call->samples, added);
}

/* The legs of the first caller decide: its forks, and its attempts after a challenge. */
static void take_outcome(mc_outline *call, const mc_dialog *leg)
{
    if (!mc_same_host(&leg->inviter, &call->calling_host) || leg->is_joiner || leg->is_retried ||
        leg->outcome < call->outcome || call->outcome == MC_OUTCOME_ANSWERED)
        return;
    call->outcome = leg->outcome;
    call->status = leg->status;
    call->status_frame = leg->answer.frame ? leg->answer.frame : leg->end_frame;
    call->phrase = leg->phrase;
    call->warning = leg->warning;
    call->called_host = leg->invitee;
    if (leg->has_start && leg->outcome == MC_OUTCOME_ANSWERED)
        call->setup_time = MAX(leg->answer.time - call->start.time, 0);
}

static void add_leg(const outlining *all, mc_outline *call, const mc_dialog *leg)
{
    if (!call->number)
        *call = (mc_outline){.number = mc_call_number(leg),
                             .start = {leg->first_frame, leg->start_time},
                             .calling_host = leg->inviter,
                             .setup_time = -1};
    call->services |= leg->services;
    call->kind = call->kind ? call->kind : leg->kind;
    call->is_emergency |= leg->is_emergency;
    call->caller = call->caller || leg->is_joiner ? call->caller : leg->caller;
    call->called = leg->group                                    ? leg->group
                   : call->called || mc_is_group_call(leg->kind) ? call->called
                                                                 : leg->callee;
    take_outcome(call, leg);
    bool *is_listed =
        mc_table_insert(all->call_ids, mc_mix_octets(mc_mix(1, call->number), mc_str(leg->call_id)));
    if (leg->call_id && !*is_listed) {
        mc_call_id *added = MC_MAKE(all->arena, mc_call_id, NULL, leg->call_id);
        MC_APPEND(call->call_ids, added);
    }
    *is_listed = true;
    /* The time that a person takes to answer is nobody's fault (TS 22.179 6.15.3). */
    const mc_instant end = leg->ringing.frame ? leg->ringing : leg->answer;
    if (leg->has_start && leg->answer.frame)
        add_sample(all, (mc_sample){.figure = MC_FIGURE_SETUP,
                                    .value = MAX(end.time - leg->start_time, 0),
                                    .at = end,
                                    .dialog = leg,
                                    .device = leg->invitee,
                                    .asker = leg->inviter});
}

/* Floor control alone will do if nobody was granted the floor. */
static void find_unheard(const outlining *all, const mc_calls *calls)
{
    MC_EACH_POINTER (const mc_dialog, leg, calls->dialogs) {
        mc_outline *call = outline_of(all, leg);
        if (call && !call->unheard_frame && call->outcome == MC_OUTCOME_ANSWERED &&
            (leg->is_carried || (leg->offers_media && leg->kind != MC_CALL_PRE_ESTABLISHED)))
            call->unheard_frame = call->status_frame;
    }
    MC_EACH_POINTER (const mc_dialog, leg, calls->dialogs) {
        mc_outline *call = outline_of(all, leg);
        if (call && (leg->has_content || (leg->has_control && !call->turns.count)))
            call->unheard_frame = 0;
    }
}

static void name_by_uris(mc_outline *call, const mc_dialog *leg)
{
    call->caller = call->caller ? call->caller : leg->from_uri;
    call->called = call->called ? call->called : leg->to_uri;
}

static void add_talk(const outlining *all, mc_outline *call, const mc_talk *talk)
{
    mc_turn *turn = MC_MAKE(all->arena, mc_turn, .user = mc_holder_of(talk),
                            .host = talk->holder ? talk->client : (mc_endpoint){0},
                            .start = {talk->first_frame, talk->start_time}, .access_time = talk->access_time,
                            .duration = talk->end_frame ? talk->end_time - talk->start_time : 0,
                            .was_queued = talk->was_queued, .is_emergency = talk->is_emergency);
    MC_APPEND(call->turns, turn);
    call->is_emergency |= talk->is_emergency;
    all->turns[talk->serial] = turn;
}

static void add_burst_sample(const outlining *all, const mc_burst *burst, mc_figure figure, mc_peak peak)
{
    if (peak.frame)
        add_sample(all, (mc_sample){.figure = figure,
                                    .value = peak.value,
                                    .at = {peak.frame, burst->first.time},
                                    .dialog = burst->dialog,
                                    .device = burst->stream->sender});
}

static uint32_t lost_in(const mc_burst *burst)
{
    return burst->expected - MIN(burst->received, burst->expected);
}

/* What comes to one party of a private call is the other's. */
static const char *talker_in(const mc_outline *call, const mc_burst *burst)
{
    const char *named = mc_talker_of(burst);
    const mc_dialog *leg = burst->dialog;
    if (named || call->kind != MC_CALL_PRIVATE || !burst->stream->is_from_server || !leg->user)
        return named;
    return g_strcmp0(leg->user, call->caller) == 0   ? call->called
           : g_strcmp0(leg->user, call->called) == 0 ? call->caller
                                                     : NULL;
}

static void add_burst(const outlining *all, mc_outline *call, const mc_burst *burst)
{
    const uint32_t lost = lost_in(burst);
    /* A server cannot pass on what it never got. */
    const uint32_t inherited = burst->original && burst->relay_delay.frame ? lost_in(burst->original) : 0;
    /* A lone packet with no talk keeps a NAT open. */
    if (burst->received < 2 && !burst->talk)
        return;
    add_burst_sample(all, burst, MC_FIGURE_RELAY, burst->relay_delay);
    add_burst_sample(all, burst, MC_FIGURE_JITTER, burst->jitter);
    add_burst_sample(all, burst, MC_FIGURE_LOSS,
                     (mc_peak){burst->first.frame,
                               (int64_t)(lost - MIN(inherited, lost)) * MILLION / MAX(burst->expected, 1)});
    mc_turn *turn = burst->talk ? all->turns[burst->talk->serial] : NULL;
    if (burst->original ||
        (turn && turn->packets && !burst->is_from_client && turn->host.size && burst->is_guessed))
        return;
    if (!turn) {
        turn = MC_MAKE(all->arena, mc_turn, .start = burst->first, .access_time = -1);
        MC_APPEND(call->turns, turn);
    }
    const int64_t duration = burst->last.time - burst->first.time + burst->spacing;
    turn->user = turn->user ? turn->user : talker_in(call, burst);
    turn->host = burst->is_from_client ? burst->stream->sender : turn->host;
    turn->duration = turn->packets ? MAX(turn->duration, burst->last.time - turn->start.time) : duration;
    turn->packets += burst->received;
    turn->lost += lost;
}

static bool waits_for(const mc_sample *outer, const mc_sample *inner)
{
    return inner->figure == outer->figure && mc_same_host(&inner->asker, &outer->device) &&
           inner->at.frame < outer->at.frame && inner->value <= outer->value &&
           inner->value > outer->value / 2 && inner->at.time - inner->value >= outer->at.time - outer->value;
}

static int by_end(gconstpointer one, gconstpointer other)
{
    const uint32_t frames[] = {(*(mc_sample *const *)one)->at.frame, (*(mc_sample *const *)other)->at.frame};
    return (frames[0] > frames[1]) - (frames[0] < frames[1]);
}

/* A server that passes a request on cannot answer before it is answered. */
static void find_awaited(const mc_outline *call)
{
    g_autoptr(GPtrArray) waits = g_ptr_array_new();
    MC_EACH (mc_sample, sample, call->samples)
        if (sample->asker.size)
            g_ptr_array_add(waits, sample);
    g_ptr_array_sort(waits, by_end);
    for (guint i = 0; i < waits->len; i++) {
        mc_sample *outer = waits->pdata[i];
        for (guint j = i - MIN(i, MAX_NESTED); j < i; j++)
            if (waits_for(outer, waits->pdata[j]))
                outer->awaited = ((const mc_sample *)waits->pdata[j])->awaited;
    }
}

static int by_first_frame(gconstpointer one, gconstpointer other)
{
    const uint32_t frames[] = {((const mc_turn *)one)->start.frame, ((const mc_turn *)other)->start.frame};
    return (frames[0] > frames[1]) - (frames[0] < frames[1]);
}

static void sort_turns(mc_outline *call)
{
    GSList *sorted = NULL;
    MC_EACH (mc_turn, turn, call->turns)
        sorted = g_slist_prepend(sorted, turn);
    sorted = g_slist_sort(g_slist_reverse(sorted), by_first_frame);
    memset(&call->turns, 0, sizeof call->turns);
    for (; sorted; sorted = g_slist_delete_link(sorted, sorted)) {
        mc_turn *turn = sorted->data;
        turn->next = NULL;
        MC_APPEND(call->turns, turn);
    }
}

static void *new_array(mc_arena *arena, size_t count, size_t size)
{
    return memset(mc_alloc(arena, (count + 1) * size), 0, (count + 1) * size);
}

const mc_outline *mc_outline_calls(const mc_calls *calls, mc_arena *arena)
{
    const mc_media_plane *media = &calls->media;
    const outlining all = {arena, new_array(arena, calls->calls->len, sizeof(mc_outline)),
                           mc_table_new(sizeof(uint32_t)),
                           new_array(arena, media->talks->len, sizeof(mc_turn *))};
    mc_outline *call = NULL;
    for (guint i = 0; i < calls->dialogs->len; i++)
        if ((call = outline_of(&all, calls->dialogs->pdata[i])))
            add_leg(&all, call, calls->dialogs->pdata[i]);
    for (guint i = 0; i < calls->dialogs->len; i++)
        if ((call = outline_of(&all, calls->dialogs->pdata[i])))
            name_by_uris(call, calls->dialogs->pdata[i]);
    for (guint i = 0; i < media->talks->len; i++) {
        const mc_talk *talk = media->talks->pdata[i];
        if ((call = outline_of(&all, talk->dialog)))
            add_talk(&all, call, talk);
    }
    for (guint i = 0; i < media->accesses->len; i++) {
        const mc_sample *access = media->accesses->pdata[i];
        if (outline_of(&all, access->dialog))
            add_sample(&all, *access);
    }
    for (guint i = 0; i < media->bursts->len; i++) {
        const mc_burst *burst = media->bursts->pdata[i];
        if ((call = outline_of(&all, burst->dialog)))
            add_burst(&all, call, burst);
    }
    for (guint i = 0; i < calls->calls->len; i++) {
        find_awaited(&all.outlines[i]);
        sort_turns(&all.outlines[i]);
    }
    find_unheard(&all, calls);
    mc_table_free(all.call_ids);
    return all.outlines;
}
