/* Makes the records of one recording. Of media it keeps a little for each stream, and nothing for a packet.
 */
#include "record/recorder.h"

enum {
    BURST_PAUSE = G_USEC_PER_SEC / 2, /* speech codecs send comfort noise more often than this */
    BURSTS_PER_PAUSE = 1024,          /* then a stream's pause doubles, which bounds its bursts */
    MAX_DOUBLINGS = 32,
};

typedef struct {
    uint32_t first_frame; /* 0 if there is no burst */
    int64_t first_time;
    int64_t last_time;
    uint64_t packets[MC_STATUS_COUNT];
    const mc_dialog *dialog;
    uint32_t guk_id; /* 0 unless a packet has shown it */
    const char *talker;
} burst;

typedef struct {
    stream_notes notes;
    burst current;
    uint32_t bursts;
} followed;

typedef struct {
    const record_sink *to;
    mc_arena *arena;
    GPtrArray *streams; /* of followed, by the stream's number; NULL until it has a packet */
} recorder;

static void give(const recorder *all, const record *made)
{
    if (made)
        all->to->take(made, all->to->context);
}

static void take_message(const checked_message *message, void *context)
{
    const recorder *all = context;
    give(all, record_from(message, all->to->given, all->to->detail));
}

static void restart(void *context)
{
    recorder *all = context;
    all->to->restart(all->to->context);
    mc_arena_free(all->arena);
    all->arena = mc_arena_new();
    g_ptr_array_set_size(all->streams, 0);
}

static followed *follow(recorder *all, const mc_stream *stream)
{
    if (all->streams->len <= stream->number)
        g_ptr_array_set_size(all->streams, (gint)stream->number + 1);
    if (!all->streams->pdata[stream->number])
        all->streams->pdata[stream->number] = MC_NEW(all->arena, followed);
    return all->streams->pdata[stream->number];
}

static void end_burst(const recorder *all, followed *one, const mc_stream *stream, places *frames)
{
    const burst *ended = &one->current;
    if (!ended->first_frame)
        return;
    g_autoptr(mc_arena) arena = mc_arena_new();
    record made = record_of_route(arena, RECORD_BURST, stream, all->to->given);
    made.where = places_find(frames, ended->first_frame);
    made.time = ended->first_time;
    made.media.last_time = ended->last_time;
    memcpy(made.media.packets, ended->packets, sizeof ended->packets);
    made.verdict = worst_of_packets(ended->packets);
    record_set_call(&made, ended->dialog);
    made.user = ended->guk_id == stream->guk_id ? stream->talker : ended->talker;
    give(all, &made);
    one->current = (burst){0};
    one->bursts++;
}

static void add_to_burst(const recorder *all, followed *one, const checked_packet *checked)
{
    const mc_stream *stream = checked->packet->stream;
    const int64_t time = checked->datagram->time;
    const uint64_t pause = (uint64_t)BURST_PAUSE << MIN(one->bursts / BURSTS_PER_PAUSE, MAX_DOUBLINGS);
    const bool shows_talker = checked->packet->status == MC_GOOD || checked->packet->mki.len > MC_WORD_SIZE;
    burst *current = &one->current;
    if ((time > current->last_time && (uint64_t)time - (uint64_t)current->last_time > pause) ||
        (shows_talker && current->guk_id && current->guk_id != stream->guk_id &&
         one->bursts < BURSTS_PER_PAUSE))
        end_burst(all, one, stream, checked->places);
    const bool is_first = !current->first_frame && !one->bursts;
    /* A stream may take over the packet before the one that showed its MKI. */
    if (!current->first_frame)
        *current = (burst){.first_frame = is_first ? stream->first_frame : checked->datagram->frame,
                           .first_time = is_first ? stream->first_time : time,
                           .last_time = time,
                           .dialog = checked->packet->dialog};
    if (is_first)
        memcpy(current->packets, stream->packets, sizeof stream->packets);
    else
        current->packets[checked->packet->status]++;
    current->first_time = MIN(current->first_time, time);
    current->last_time = MAX(current->last_time, time);
    if (shows_talker) {
        current->guk_id = stream->guk_id;
        current->talker = stream->talker;
    }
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
            keying = NULL;
        }
        if (all->to->media >= MEDIA_FLOOR)
            give(all, &made);
    }
}

/* Gives a floor message at once, and a burst when the next one begins. */
static void take_packet(const checked_packet *checked, void *context)
{
    recorder *all = context;
    const mc_packet *packet = checked->packet;
    followed *one = follow(all, packet->stream);
    one->notes.store = mc_session_store(checked->session);
    if (packet->status == MC_BAD && !one->notes.first_bad_frame)
        one->notes.first_bad_frame = checked->datagram->frame;
    if (packet->floor.count)
        add_floor(all, one, checked);
    else if (all->to->media == MEDIA_BURSTS && !packet->header.is_control && packet->stream->sender.size)
        add_to_burst(all, one, checked);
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
    made.user = talk->user || !talk->holder ? talk->user : talk->holder->user;
    made.media.last_time = talk->end_frame ? talk->end_time : talk->start_time;
    made.media.is_emergency = talk->is_emergency;
    made.media.is_open = !talk->end_frame;
    made.media.is_granted = talk->holder != NULL;
    give(all, &made);
}

/* Gives the talks, the last bursts, and the streams. */
static void take_end(const mc_session *session, places *frames, void *context)
{
    recorder *all = context;
    const GPtrArray *talks = session->calls->media.talks;
    for (guint i = 0; all->to->media == MEDIA_BURSTS && i < talks->len; i++)
        add_talk(all, talks->pdata[i], frames);
    g_autoptr(GPtrArray) streams = mc_session_streams(session);
    MC_EACH_POINTER (const mc_stream, stream, streams) {
        followed *one = follow(all, stream);
        end_burst(all, one, stream, frames);
        g_autoptr(mc_arena) arena = mc_arena_new();
        const record made = record_of_stream(arena, stream, &one->notes, frames, all->to->given);
        give(all, &made);
    }
}

void record_recording(const GPtrArray *files, const char *label, const record_sink *to,
                      file_outcome *outcomes)
{
    recorder all = {to, mc_arena_new(), g_ptr_array_new()};
    const recording_sink sink = {.take = take_message,
                                 .restart = restart,
                                 .context = &all,
                                 .mode = CHECK_ON_THREAD,
                                 .take_packet = take_packet,
                                 .take_end = take_end};
    recording_read(files, label, &sink, outcomes);
    mc_arena_free(all.arena);
    g_ptr_array_unref(all.streams);
}
