/* Makes the records of one recording. Of media it keeps a little for each stream, and nothing for a packet.
 */
#include "record/recorder.h"

#include "calls/demands.h"

enum {
    MAX_STRAY_BURSTS = 1024 /* of a stream, outside any talk; later ones are joined */
};

typedef struct {
    stream_notes notes;
    const mc_dialog *dialog; /* of its latest packet */
    uint64_t errors;         /* of its findings, in packets, that have been laid to a call */
    uint32_t stray_bursts;
    mc_burst *joined;
} followed;

typedef struct {
    const record_sink *to;
    mc_arena *arena;
    GPtrArray *streams; /* of followed, by the stream's number; NULL until it has a packet */
    GArray *legs;       /* of leg_notes */
    refusal_log *refusals;
} recorder;

static void give(const recorder *all, const record *made)
{
    all->to->take(made, all->to->context);
}

static void take_message(const checked_message *message, void *context)
{
    const recorder *all = context;
    const mc_result *result = message->result;
    const record *made = record_from(message, all->to->given, all->to->detail);
    if (all->to->listener.context && all->to->listener.take)
        all->to->listener.take(message, all->to->listener.context);
    refusal_log_add(all->refusals, message, all->to->given);
    if (!made)
        return;
    /* Off-network call control has no protection to lack. */
    if (made->is_mc && !(result->monp && made->verdict == MC_CLEAR))
        leg_note_verdict(all->legs, result->dialog, made->verdict, NULL);
    MC_EACH (const record_finding, finding, made->findings)
        if (finding->severity == MC_ERROR)
            leg_note_verdict(all->legs, result->dialog, MC_BAD, mc_rules[finding->rule].name);
    give(all, made);
}

static void restart(void *context)
{
    recorder *all = context;
    all->to->restart(all->to->context);
    if (all->to->listener.context)
        all->to->listener.restart(all->to->listener.context);
    mc_arena_free(all->arena);
    all->arena = mc_arena_new();
    g_ptr_array_set_size(all->streams, 0);
    g_array_set_size(all->legs, 0);
    refusal_log_free(all->refusals);
    all->refusals = refusal_log_new();
}

static followed *follow(recorder *all, const mc_stream *stream)
{
    if (all->streams->len <= stream->number)
        g_ptr_array_set_size(all->streams, (gint)stream->number + 1);
    if (!all->streams->pdata[stream->number])
        all->streams->pdata[stream->number] = MC_NEW(all->arena, followed);
    return all->streams->pdata[stream->number];
}

/* A stream may outlast a call, so an error is laid to the call in which it arose. */
static void note_errors(const recorder *all, followed *one, const mc_stream *stream)
{
    uint64_t errors = 0;
    const char *fault = NULL;
    MC_EACH (const mc_stream_finding, found, stream->findings) {
        if (found->first.severity == MC_ERROR && !all->to->given->ignored[found->first.rule]) {
            errors += MAX(found->packets, 1);
            fault = mc_rules[found->first.rule].name;
        }
    }
    if (errors > one->errors)
        leg_note_verdict(all->legs, one->dialog, MC_BAD, fault);
    one->errors = errors;
}

static record floor_record(const recorder *all, const checked_packet *checked,
                           const mc_floor_message *message)
{
    const mc_packet *packet = checked->packet;
    record made = record_of_route(packet->arena, RECORD_FLOOR, packet->stream, all->to->given);
    made.where = places_find(checked->places, checked->datagram->frame);
    made.time = checked->datagram->time;
    made.verdict = packet->status;
    record_set_call(&made, packet->dialog);
    made.method = message->title;
    made.user = message->user;
    made.form = mc_describe_floor(packet->arena, message);
    return made;
}

static void add_floor(const recorder *all, followed *one, const checked_packet *checked)
{
    const mc_result *keying = checked->packet->keying;
    MC_EACH (const mc_floor_message, message, checked->packet->floor) {
        const bool is_keying = keying && message->i_message.at;
        if (!is_keying && all->to->media < MEDIA_FLOOR)
            continue;
        record made = floor_record(all, checked, message);
        if (is_keying) {
            record_add_keying(&made, keying, all->to->given);
            stream_note_connect(&one->notes, record_copy(all->arena, &made), keying->reason);
            if (keying->reason)
                leg_note_verdict(all->legs, checked->packet->dialog, mc_reasons[keying->reason].status, NULL);
            keying = NULL;
        }
        if (all->to->media >= MEDIA_FLOOR)
            give(all, &made);
    }
}

static void take_packet(const checked_packet *checked, void *context)
{
    recorder *all = context;
    const mc_packet *packet = checked->packet;
    followed *one = follow(all, packet->stream);
    if (all->to->listener.context)
        all->to->listener.take_packet(checked, all->to->listener.context);
    one->notes.store = mc_session_store(checked->session);
    if (packet->status == MC_BAD && !one->notes.first_bad_frame)
        one->notes.first_bad_frame = checked->datagram->frame;
    if (packet->floor.count)
        add_floor(all, one, checked);
    one->dialog = packet->dialog;
    leg_note_verdict(all->legs, packet->dialog, packet->status, NULL);
    note_errors(all, one, packet->stream);
}

static void add_burst(const recorder *all, const mc_burst *burst, places *frames)
{
    g_autoptr(mc_arena) arena = mc_arena_new();
    record made = record_of_route(arena, RECORD_BURST, burst->stream, all->to->given);
    record_set_call(&made, burst->dialog);
    made.where = places_find(frames, burst->first.frame);
    made.time = burst->first.time;
    made.user = mc_talker_of(burst);
    made.media.last_time = burst->last.time;
    made.media.lost = burst->expected - MIN(burst->received, burst->expected);
    made.media.duration = burst->last.time - burst->first.time + burst->spacing;
    for (mc_status status = 0; status < MC_STATUS_COUNT; status++)
        made.media.packets[status] = burst->packets[status];
    made.verdict = worst_of_packets(made.media.packets);
    give(all, &made);
}

/* Packets that are far apart would otherwise each make a record. */
static void take_burst(recorder *all, const mc_burst *burst, places *frames)
{
    followed *one = follow(all, burst->stream);
    mc_burst *joined = one->joined;
    const bool is_excess = !burst->talk && ++one->stray_bursts > MAX_STRAY_BURSTS;
    if (is_excess && joined && joined->dialog == burst->dialog && joined->talker == burst->talker) {
        joined->last = burst->last;
        joined->received += burst->received;
        joined->expected += burst->expected;
        for (mc_status status = 0; status < MC_STATUS_COUNT; status++)
            joined->packets[status] += burst->packets[status];
        return;
    }
    if (joined)
        add_burst(all, joined, frames);
    one->joined = is_excess ? MC_CLONE(all->arena, mc_burst, burst) : NULL;
    if (!is_excess)
        add_burst(all, burst, frames);
}

static void add_talk(const recorder *all, const mc_talk *talk, places *frames)
{
    g_autoptr(mc_arena) arena = mc_arena_new();
    record made = record_of_route(
        arena, RECORD_TALK, &(mc_stream){.sender = talk->server, .receiver = talk->client}, all->to->given);
    record_set_call(&made, talk->dialog);
    made.where = places_find(frames, talk->first_frame);
    made.time = talk->start_time;
    made.verdict = talk->status;
    made.user = mc_holder_of(talk);
    made.media.last_time = talk->end_frame ? talk->end_time : talk->start_time;
    made.media.is_emergency = talk->is_emergency;
    made.media.is_open = !talk->end_frame;
    made.media.is_granted = talk->holder != NULL;
    give(all, &made);
}

static void add_demands(const recorder *all, const mc_calls *calls, places *frames)
{
    record made = {.arena = all->arena, .kind = RECORD_CALLS};
    MC_EACH_POINTER (const mc_demand, demand, calls->demands)
        if (mc_is_new_demand(calls, demand))
            MC_ADD(all->arena, made.demands, record_demand, NULL, places_find(frames, demand->frame), NULL,
                   demand->service, demand->group, demand->protections);
    if (made.demands.count)
        give(all, &made);
}

static void take_end(const mc_session *session, places *frames, void *context)
{
    recorder *all = context;
    if (all->to->listener.context && all->to->listener.take_end)
        all->to->listener.take_end(session, frames, all->to->listener.context);
    const GPtrArray *talks = session->calls->media.talks;
    for (guint i = 0; all->to->media == MEDIA_BURSTS && i < talks->len; i++)
        add_talk(all, talks->pdata[i], frames);
    MC_EACH_POINTER (const mc_burst, burst, session->calls->media.bursts)
        if (all->to->media == MEDIA_BURSTS && burst->stream->sender.size)
            take_burst(all, burst, frames);
    g_autoptr(GPtrArray) streams = mc_session_streams(session);
    MC_EACH_POINTER (const mc_stream, stream, streams) {
        followed *one = follow(all, stream);
        note_errors(all, one, stream);
        if (one->joined)
            add_burst(all, one->joined, frames);
        g_autoptr(mc_arena) arena = mc_arena_new();
        const record made = record_of_stream(arena, stream, &one->notes, frames, all->to->given);
        give(all, &made);
    }
    add_demands(all, session->calls, frames);
    record_refusals(all->refusals, frames, all->to);
    record_calls(session->calls, all->legs, frames, all->to);
}

void record_recording(const GPtrArray *files, const char *label, const record_sink *to,
                      file_outcome *outcomes)
{
    recorder all = {to, mc_arena_new(), g_ptr_array_new(), g_array_new(FALSE, TRUE, sizeof(leg_notes)),
                    refusal_log_new()};
    const recording_sink sink = {.take = take_message,
                                 .restart = restart,
                                 .context = &all,
                                 .mode = CHECK_ON_THREAD,
                                 .take_packet = take_packet,
                                 .take_end = take_end};
    recording_read(files, label, &sink, outcomes);
    mc_arena_free(all.arena);
    g_ptr_array_unref(all.streams);
    g_array_unref(all.legs);
    refusal_log_free(all.refusals);
}
