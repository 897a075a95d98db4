#include "calls/floor.h"

#include "calls/hosts.h"

enum {
    MAX_TALKS_AT_ONCE = 16, /* in one call; the oldest is then forgotten */
    MAX_TALKS = 1 << 20,
};

/* A floor message, and one of the talkers that it speaks of. */
typedef struct {
    mc_calls *calls;
    const mc_datagram *datagram;
    const mc_floor_message *message;
    const mc_path *path;
    mc_call *call;
    const char *user; /* or NULL */
    uint32_t ssrc;    /* or 0 */
} notice;

/* Servers assign SSRCs each by itself, so a grant holds only at the two ends of its floor message. */
static uint64_t place_of(const mc_endpoint *end, uint32_t ssrc)
{
    return mc_mix(mc_hash_host(end), ssrc);
}

static mc_talk *talk_at(const mc_calls *calls, const mc_endpoint *end, uint32_t ssrc)
{
    const uint32_t serial =
        mc_fact_at(calls->media.facts, MC_FACT_TALK, place_of(end, ssrc), UINT32_MAX).value;
    return serial ? calls->media.talks->pdata[serial - 1] : NULL;
}

static mc_talk *latest_talk(const mc_calls *calls, const mc_stream *stream)
{
    mc_talk *talk = talk_at(calls, &stream->receiver, stream->ssrc);
    return talk ? talk : talk_at(calls, &stream->sender, stream->ssrc);
}

mc_talk *mc_find_talk(const mc_calls *calls, const mc_stream *stream)
{
    mc_talk *talk = calls->media.talks->len ? latest_talk(calls, stream) : NULL;
    return talk && !talk->end_frame ? talk : NULL;
}

uint32_t mc_last_floor_change(const mc_calls *calls, const mc_stream *stream)
{
    const mc_talk *talk = latest_talk(calls, stream);
    const uint64_t hosts = mc_hash_hosts(&stream->sender, &stream->receiver);
    const uint32_t freed = mc_fact_at(calls->media.facts, MC_FACT_FLOOR_FREED, hosts, UINT32_MAX).frame;
    return talk ? MAX(MAX(talk->first_frame, talk->end_frame), freed) : freed;
}

static void end_talks(const notice *told, bool (*is_ended)(const notice *, const mc_talk *),
                      const mc_talk *usurper)
{
    const mc_floor_event event = told->message->event;
    unsigned count = 0;
    for (mc_talk **link = &told->call->talks; *link;) {
        mc_talk *talk = *link;
        if (is_ended(told, talk)) {
            talk->end_frame = told->datagram->frame;
            talk->end_time = MAX(told->datagram->time, talk->start_time);
            talk->usurper = usurper;
            talk->is_given_up = !usurper && event != MC_FLOOR_IDLE;
            if (event == MC_FLOOR_RELEASED || event == MC_FLOOR_FREED)
                told->call->released_frame = talk->end_frame;
        }
        if (talk->end_frame || ++count == MAX_TALKS_AT_ONCE)
            *link = talk->next;
        else
            link = &talk->next;
    }
}

/* A client whose own dialog was not captured may be taken for another at the server's port. */
static bool is_with_client(const notice *told, const mc_talk *talk, const mc_dialog *dialog)
{
    return dialog == told->path->dialog && (mc_same_host(&talk->client, &told->datagram->sender) ||
                                            mc_same_host(&talk->client, &told->datagram->receiver));
}

static bool is_holder(const notice *told, const mc_talk *talk)
{
    return is_with_client(told, talk, talk->holder);
}

/* A server tells the talker with Floor Granted and all others with Floor Taken, and may repeat either. The
 * one after the other on the same leg means that the floor has changed hands. */
static bool is_continued(const notice *told, const mc_talk *talk)
{
    if (told->user && talk->user)
        return strcmp(told->user, talk->user) == 0;
    if (told->ssrc && talk->ssrc && told->ssrc != talk->ssrc)
        return false;
    if (told->message->event == MC_FLOOR_TAKEN)
        return !is_holder(told, talk);
    /* A participating function passes the grant on. */
    return talk->holder ? is_holder(told, talk) || (mc_same_host(&talk->client, &told->datagram->sender) &&
                                                    !mc_same_host(&talk->client, &told->datagram->receiver))
                        : !is_with_client(told, talk, talk->dialog);
}

static bool is_displaced(const notice *told, const mc_talk *talk G_GNUC_UNUSED)
{
    return !told->message->is_shared && !told->message->is_dual;
}

/* From anyone but the holder, a Floor Release only leaves the queue. */
static bool is_released(const notice *told, const mc_talk *talk)
{
    if (told->user && talk->user)
        return strcmp(told->user, talk->user) == 0;
    if (told->ssrc && talk->ssrc)
        return told->ssrc == talk->ssrc;
    return talk->holder ? is_holder(told, talk) : mc_same_host(&talk->server, &told->datagram->sender);
}

/* Under a dual floor, Idle ends only the talk whose bit it has (TS 24.380 6.3.6.3). A listener's Idle may be
 * older than the grant on another leg. */
static bool is_idle(const notice *told, const mc_talk *talk)
{
    return talk->is_overriding == told->message->is_dual && (!talk->holder || is_holder(told, talk));
}

static mc_talk *begin_talk(const notice *told)
{
    mc_media_plane *media = &told->calls->media;
    const mc_datagram *datagram = told->datagram;
    mc_talk *talk = MC_NEW(media->arena, mc_talk);
    end_talks(told, is_displaced, talk);
    told->call->last_begun = datagram->time;
    g_ptr_array_add(media->talks, talk);
    *talk = (mc_talk){.next = told->call->talks,
                      .dialog = told->path->dialog,
                      .server = datagram->sender,
                      .client = datagram->receiver,
                      .start_time = datagram->time,
                      .access_time = -1,
                      .first_frame = datagram->frame,
                      .serial = media->talks->len,
                      .status = MC_GOOD,
                      .is_overriding = told->message->is_dual && told->call->talks};
    media->talk_changes++;
    return told->call->talks = talk;
}

static mc_talk *note_talker(const notice *told, mc_status status)
{
    mc_media_plane *media = &told->calls->media;
    const mc_datagram *datagram = told->datagram;
    mc_talk *talk = told->call->talks;
    while (talk && !is_continued(told, talk))
        talk = talk->next;
    if (!talk && media->talks->len == MAX_TALKS)
        return NULL;
    talk = talk ? talk : begin_talk(told);
    if (told->message->event == MC_FLOOR_GRANTED) {
        talk->holder = told->path->dialog;
        talk->client = datagram->receiver;
    }
    if (told->user && !talk->user) {
        talk->user = mc_keep_name(told->calls, told->user);
        talk->named_frame = datagram->frame;
        media->talk_changes++;
    }
    talk->ssrc = talk->ssrc ? talk->ssrc : told->ssrc;
    talk->is_emergency = talk->is_emergency || told->message->is_emergency;
    talk->is_shared = talk->is_shared || told->message->is_shared || told->message->is_dual;
    /* Anyone can forge what is sent in clear. */
    talk->status = status == MC_GOOD ? talk->status : status;
    MC_EACH (const mc_floor_talker, talker, told->message->talkers) {
        const mc_endpoint *ends[] = {&datagram->sender, &datagram->receiver};
        if (g_strcmp0(talker->user, told->user) != 0)
            continue;
        mc_assign_ssrc(told->calls, datagram, told->path->session, talker->ssrc);
        for (size_t i = 0; i < G_N_ELEMENTS(ends); i++) {
            if (talk_at(told->calls, ends[i], talker->ssrc) == talk)
                continue;
            mc_note_change(media->facts, MC_FACT_TALK, place_of(ends[i], talker->ssrc),
                           (mc_fact){datagram->frame, talk->serial, 0});
            media->talk_changes++;
        }
    }
    return talk;
}

static void note_idle(const notice *told)
{
    for (mc_talk *talk = told->message->is_dual ? NULL : told->call->talks; talk; talk = talk->next) {
        if (!talk->idled.frame || talk->idled.time - told->call->last_begun < MC_TIME_TO_CROSS) {
            talk->idled = (mc_instant){told->datagram->frame, told->datagram->time};
            talk->idler = told->datagram->sender;
        }
    }
}

/* Returns the talk that the message grants, or NULL. */
static mc_talk *move_floor(mc_calls *calls, const mc_floor_arrival *arrival, mc_status status)
{
    const mc_datagram *datagram = arrival->datagram;
    const mc_floor_message *message = arrival->message;
    const mc_floor_talker *talker = message->talkers.first;
    notice told = {calls,
                   datagram,
                   message,
                   arrival->path,
                   mc_call_of(arrival->path->dialog),
                   talker ? talker->user : message->user,
                   talker ? talker->ssrc : 0};
    told.call->is_regrouped = told.call->is_regrouped || message->is_temporary_group;
    switch (message->event) {
    case MC_FLOOR_GRANTED:
    case MC_FLOOR_TAKEN: {
        mc_talk *talk = note_talker(&told, status);
        if (talk)
            talk->is_on_network |= arrival->is_on_network;
        while (talker && (talker = talker->next) && g_strcmp0(talker->user, told.user) != 0) {
            told.user = talker->user;
            told.ssrc = talker->ssrc;
            note_talker(&told, status);
        }
        return message->event == MC_FLOOR_GRANTED ? talk : NULL;
    }
    case MC_FLOOR_RELEASED:
    case MC_FLOOR_REVOKED:
    case MC_FLOOR_FREED:
        end_talks(&told, is_released, NULL);
        break;
    case MC_FLOOR_IDLE:
        note_idle(&told);
        end_talks(&told, is_idle, NULL);
        break;
    case MC_FLOOR_DISCONNECT:
        end_talks(&told, is_idle, NULL);
        break;
    default:
        return NULL;
    }
    mc_note_change(calls->media.facts, MC_FACT_FLOOR_FREED,
                   mc_hash_hosts(&datagram->sender, &datagram->receiver), (mc_fact){datagram->frame, 0, 0});
    return NULL;
}

/* With no SDP, a server that announces one talker on several paths at once shows that they are one call. */
static void join_by_talker(mc_calls *calls, const mc_floor_arrival *arrival)
{
    const mc_datagram *datagram = arrival->datagram;
    const mc_floor_talker *talker = arrival->message->talkers.first;
    const mc_dialog *dialog = arrival->path->dialog;
    const mc_talk *talk = talker && !dialog->call_id && !mc_is_multicast(&datagram->receiver) &&
                                  mc_is_servers_event(arrival->message->event)
                              ? talk_at(calls, &datagram->sender, talker->ssrc)
                              : NULL;
    if (talk && !talk->end_frame && datagram->time - talk->start_time < MC_TIME_TO_CROSS)
        mc_join_calls(calls, mc_call_of(dialog), mc_call_of(talk->dialog), datagram->frame);
}

static const mc_seat *follow(mc_calls *calls, const mc_floor_arrival *arrival, mc_status status)
{
    join_by_talker(calls, arrival);
    mc_seat *seat = mc_seat_for(calls, arrival);
    mc_talk *granted = move_floor(calls, arrival, status);
    if (seat)
        mc_move_seat(calls, seat, arrival, granted);
    return seat;
}

/* Off the network there is no Floor Idle, and RTCP is under the key of the voice. */
static bool is_on_network(const mc_calls *calls, const mc_floor_arrival *arrival, const mc_stream *stream)
{
    const mc_datagram *datagram = arrival->datagram;
    if (mc_is_off_network(arrival->path->dialog))
        return false;
    if (stream->kind == MC_STREAM_SRTCP)
        return stream->key.type != MC_KEY_GMK && stream->key.type != MC_KEY_PCK;
    return arrival->path->is_announced ||
           (arrival->message->event == MC_FLOOR_IDLE && !mc_is_multicast(&datagram->receiver)) ||
           mc_is_in_network(calls, &datagram->sender, datagram->frame) ||
           mc_is_in_network(calls, &datagram->receiver, datagram->frame);
}

const mc_seat *mc_follow_control(mc_calls *calls, const mc_datagram *datagram, const mc_packet *packet,
                                 mc_stream *stream, mc_path *path)
{
    const bool has_index = packet->status == MC_GOOD && stream->next_index;
    mc_floor_arrival arrival = {.datagram = datagram,
                                .path = path,
                                .follows_loss = has_index && packet->index > stream->next_index,
                                .is_in_turn = has_index && packet->index == stream->next_index};
    /* A mirror port gives many packets twice, and a late one is stale. */
    if (has_index && packet->index < stream->next_index &&
        datagram->time - stream->indexed_time < MC_TIME_IN_FLIGHT)
        return NULL;
    stream->next_index = packet->status == MC_GOOD ? packet->index + 1 : 0;
    stream->indexed_time = datagram->time;
    if (!packet->floor.count && arrival.follows_loss && stream->floor_messages)
        mc_note_control_loss(calls, datagram, path->dialog);
    const mc_seat *seat = NULL;
    MC_EACH (const mc_floor_message, message, packet->floor) {
        mc_improvise_path(calls, datagram, message, path);
        if (!path->dialog)
            continue;
        path->dialog = mc_follow_session_control(calls, datagram, message, path->session, path->dialog);
        arrival.message = message;
        arrival.is_on_network = is_on_network(calls, &arrival, stream);
        seat = follow(calls, &arrival, packet->status);
    }
    return seat;
}

/* The host at which floor control will reach that side, which a proxy hides from SIP. */
static mc_endpoint floor_host(const mc_seen *seen)
{
    const mc_endpoint *announced = &seen->floor.end;
    const mc_author *author = &seen->result->speakers.author;
    return author->only_relays || mc_sip_has_several_vias(&seen->result->sip) ? *announced : author->endpoint;
}

void mc_follow_implicit_floor(const mc_seen *seen, mc_dialog *dialog)
{
    const mc_sip *sip = &seen->result->sip;
    const uint32_t options = seen->floor.options;
    const bool is_server = seen->result->speakers.author_role == MC_ROLE_SERVER || mc_sip_focus(sip).len;
    const bool asks = !sip->status && !is_server && mc_has_option(options, MC_OPTION_IMPLICIT_REQUEST);
    const bool grants = sip->status / 100 == 2 && mc_has_option(options, MC_OPTION_GRANTED) &&
                        (is_server || mc_has_option(options, MC_OPTION_IMPLICIT_REQUEST));
    if (asks)
        dialog->asker = floor_host(seen);
    if ((!asks && !grants) || dialog->kind == MC_CALL_PRE_ESTABLISHED ||
        (grants && seen->result->speakers.author_role == MC_ROLE_CLIENT))
        return;
    mc_floor_talker talker = {.ssrc = seen->floor.talker_ssrc};
    mc_floor_message message = {.title = "SDP",
                                .event = asks ? MC_FLOOR_REQUESTED : MC_FLOOR_GRANTED,
                                .is_shared = dialog->services == 1 << MC_SERVICE_MCVIDEO};
    if (talker.ssrc)
        MC_APPEND(message.talkers, &talker);
    const mc_datagram datagram = {.frame = seen->input->frame,
                                  .time = seen->input->time,
                                  .sender = floor_host(seen),
                                  .receiver =
                                      grants && dialog->asker.size ? dialog->asker : seen->input->receiver};
    const mc_path path = {.dialog = dialog, .session = dialog, .is_announced = true};
    follow(seen->calls,
           &(mc_floor_arrival){&datagram, &message, &path, .is_in_turn = true, .is_on_network = true},
           MC_CLEAR);
}

mc_fact mc_recall_access(const mc_calls *calls, uint32_t frame, const mc_dialog *dialog)
{
    return mc_first_fact(calls->media.facts, MC_FACT_ACCESS, mc_mix_pair(frame, dialog->serial));
}
