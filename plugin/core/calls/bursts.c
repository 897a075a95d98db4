/* Voice and video in bursts: whose talk each is, and its loss and jitter. */
#include "calls/floor.h"

enum {
    MAX_BURSTS = 1 << 20,
    PAUSE = G_USEC_PER_SEC / 2,           /* speech codecs send comfort noise more often than this */
    LONGEST_SILENCE = 6 * G_USEC_PER_SEC, /* before a talker loses the floor: T1 (TS 24.380 11.1.3) */
    HESITATION = G_USEC_PER_SEC / 10,
    USUAL_SPACING = 20000,
    MAX_DROPOUT = 3000, /* a greater step of the sequence number is a new start (RFC 3550 A.1) */
    WINDOW = 64,
    COMFORT_NOISE_SIZE = 12,
};

typedef struct {
    mc_calls *calls;
    const mc_datagram *datagram;
    const mc_packet *packet;
    mc_stream *stream;
    const mc_path *path;
    mc_burst *source; /* that it is a copy from, if that was captured */
    mc_seat *seat;    /* of its sender, if that is a client */
    bool is_guessed;
} heard;

static mc_talk *find_talk(heard *voice)
{
    mc_talk *talk = mc_find_talk(voice->calls, voice->stream);
    if (voice->source && voice->source->talk) {
        voice->is_guessed = voice->source->is_guessed;
        return voice->source->talk;
    }
    if (voice->seat && voice->seat->talk && !voice->seat->talk->end_frame)
        talk = voice->seat->talk;
    mc_talk *first = voice->path->dialog ? mc_call_of(voice->path->dialog)->talks : NULL;
    const char *talker = voice->stream->talker;
    for (mc_talk *other = first; !talk && talker && other; other = other->next)
        talk = g_strcmp0(other->user, talker) == 0 ? other : NULL;
    if (!talk && first && !first->next && !first->ssrc && !voice->seat && !voice->source &&
        !(talker && first->user)) {
        talk = first;
        voice->is_guessed = true;
    }
    return talk;
}

/* The time since the last packet that lost packets do not account for. */
static int64_t silence_before(const mc_burst *burst, const heard *voice)
{
    const int16_t step = (int16_t)(voice->packet->header.sequence - burst->sequence);
    const int64_t elapsed = voice->datagram->time - burst->last.time;
    return step > 0 && step <= MAX_DROPOUT ? elapsed - (step - 1) * burst->spacing : elapsed;
}

static bool goes_on(mc_burst *burst, heard *voice, mc_talk *talk)
{
    const bool shows_talker = voice->packet->status == MC_GOOD || voice->packet->mki.len > MC_WORD_SIZE;
    if (burst->dialog != voice->path->dialog && voice->path->dialog && burst->dialog &&
        mc_call_of(burst->dialog) != mc_call_of(voice->path->dialog))
        return false;
    if (shows_talker && burst->guk_id && burst->guk_id != voice->stream->guk_id)
        return false;
    /* Voice may overtake the message that announces it. */
    if (talk && !burst->talk && voice->datagram->time - burst->first.time < MC_TIME_IN_FLIGHT) {
        burst->talk = talk;
        burst->is_guessed = voice->is_guessed;
    }
    if (talk && talk != burst->talk)
        return false;
    return (burst->talk && !burst->talk->end_frame && !burst->is_guessed &&
            silence_before(burst, voice) <= LONGEST_SILENCE) ||
           silence_before(burst, voice) <= PAUSE;
}

/* Each leg carries the same voice under the same SSRC. */
static mc_burst *find_original(const heard *voice, const mc_burst *burst)
{
    mc_media_plane *media = &voice->calls->media;
    const mc_call *call = burst->dialog ? mc_call_of(burst->dialog) : NULL;
    const uint64_t key = mc_mix_pair(call ? call->serial : 0, voice->stream->ssrc);
    const uint32_t serial = mc_fact_at(media->facts, MC_FACT_VOICE, key, UINT32_MAX).value;
    mc_burst *other = voice->source ? voice->source : serial ? media->bursts->pdata[serial - 1] : NULL;
    other = other && other->original ? other->original : other;
    if (other && other->stream != burst->stream && burst->first.time - other->last.time <= PAUSE &&
        (voice->source ||
         (call && !burst->is_from_client && (!other->talk || !burst->talk || other->talk == burst->talk))))
        return other;
    mc_note_change(media->facts, MC_FACT_VOICE, key, (mc_fact){burst->first.frame, burst->serial, 0});
    return NULL;
}

static mc_burst *begin_burst(const heard *voice, mc_talk *talk)
{
    mc_media_plane *media = &voice->calls->media;
    const mc_rtp_header *header = &voice->packet->header;
    const mc_instant now = {voice->datagram->frame, voice->datagram->time};
    mc_burst *burst = MC_MAKE(
        media->arena, mc_burst, .stream = voice->stream, .dialog = voice->path->dialog, .talk = talk,
        .codec = voice->packet->codec, .type = header->type,
        .is_from_client = voice->seat || (voice->path->is_to_server && !voice->path->is_from_server),
        .is_guessed = voice->is_guessed, .serial = media->bursts->len + 1, .first = now, .last = now,
        .steady_since = now.time, .sequence = (uint16_t)(header->sequence - 1), .spacing = USUAL_SPACING);
    g_ptr_array_add(media->bursts, burst);
    burst->original = find_original(voice, burst);
    return voice->stream->burst = burst;
}

static void note_peak(mc_peak *peak, uint32_t frame, int64_t value)
{
    if (!peak->frame || value > peak->value)
        *peak = (mc_peak){frame, value};
}

static void note_timing(mc_burst *burst, const heard *voice, int16_t step)
{
    const mc_rtp_header *header = &voice->packet->header;
    const int64_t elapsed = voice->datagram->time - burst->last.time;
    const bool is_resumed = header->has_marker && !burst->codec.is_video;
    if (burst->is_quiet || burst->codec.is_video
            ? elapsed > PAUSE
            : is_resumed || elapsed > PAUSE || silence_before(burst, voice) > HESITATION)
        burst->steady_since = voice->datagram->time;
    if (!burst->codec.clock_rate || header->type != burst->type || is_resumed ||
        silence_before(burst, voice) > PAUSE)
        return;
    const double sent =
        (double)(int32_t)(header->timestamp - burst->timestamp) * G_USEC_PER_SEC / burst->codec.clock_rate;
    if (step == 1 && !burst->is_quiet && sent > 0 && sent <= HESITATION)
        burst->spacing = (int64_t)sent;
    burst->variation += (ABS((double)(voice->datagram->time - burst->timed) - sent) - burst->variation) / 16;
    note_peak(&burst->jitter, voice->datagram->frame, (int64_t)burst->variation);
}

/* False for a packet that has come before. */
static bool count_sequence(mc_burst *burst, uint16_t sequence, int16_t step)
{
    if (step > 0 || step <= -MAX_DROPOUT) {
        const bool is_restart = step < 0 || step > MAX_DROPOUT;
        burst->expected += is_restart ? 1U : (uint16_t)step;
        burst->recent = (is_restart || step >= WINDOW ? 0 : burst->recent << step) | 1;
        burst->sequence = sequence;
    } else if (step <= -WINDOW || burst->recent >> -step & 1) {
        return false;
    } else {
        burst->recent |= UINT64_C(1) << -step;
        burst->expected = MAX(burst->expected, (uint32_t)(1 - step));
    }
    burst->received++;
    return true;
}

static void count(mc_burst *burst, const heard *voice)
{
    const mc_packet *packet = voice->packet;
    const mc_rtp_header *header = &packet->header;
    const int16_t step = (int16_t)(header->sequence - burst->sequence);
    burst->packets[packet->status]++;
    if (packet->status == MC_GOOD || packet->mki.len > MC_WORD_SIZE) {
        burst->guk_id = voice->stream->guk_id;
        burst->talker = voice->stream->talker;
    }
    if (step > 0 && burst->received)
        note_timing(burst, voice, step);
    if (!count_sequence(burst, header->sequence, step) || burst->sequence != header->sequence)
        return;
    const mc_span rest = mc_skip(packet->octets, header->size);
    burst->is_quiet = (packet->tag.at ? mc_between(rest.at, packet->tag.at) : rest).len <= COMFORT_NOISE_SIZE;
    burst->last = (mc_instant){voice->datagram->frame, MAX(voice->datagram->time, burst->first.time)};
    if (header->type != burst->type)
        return;
    burst->timestamp = header->timestamp;
    burst->timed = voice->datagram->time;
}

const mc_burst *mc_follow_voice(mc_calls *calls, const mc_datagram *datagram, const mc_packet *packet,
                                mc_stream *stream, const mc_path *path, const mc_relaying *relaying)
{
    mc_media_plane *media = &calls->media;
    heard voice = {calls,  datagram, packet,
                   stream, path,     .source = relaying->stream ? relaying->stream->burst : NULL};
    mc_burst *burst = stream->burst;
    /* Most packets follow the last at once, with no news of the floor between. */
    if (!burst || burst->talk_changes != media->talk_changes || burst->guk_id != stream->guk_id ||
        burst->dialog != path->dialog || datagram->time - burst->last.time > HESITATION) {
        if (!path->is_from_server || !mc_same_host(&datagram->sender, &datagram->receiver))
            voice.seat = mc_find_seat(calls, path->dialog, &datagram->sender);
        mc_talk *talk = find_talk(&voice);
        if ((!burst || !goes_on(burst, &voice, talk)) && media->bursts->len < MAX_BURSTS)
            burst = begin_burst(&voice, talk);
        if (!burst)
            return NULL;
        burst->talk_changes = media->talk_changes;
        burst->seat = voice.seat;
        if (burst->talk && burst->is_from_client)
            burst->talk->voice = burst;
        if (voice.seat &&
            (path->is_certain || (talk && talk == voice.seat->talk && talk->ssrc == stream->ssrc)))
            voice.seat->voice = burst;
    }
    count(burst, &voice);
    if (burst->original)
        burst->original->is_relayed = true;
    if (burst->steady_since == datagram->time && burst->dialog)
        mc_call_of(burst->dialog)->last_begun = datagram->time;
    if (relaying->stream && relaying->delay >= 0)
        note_peak(&burst->relay_delay, datagram->frame, relaying->delay);
    return burst;
}
