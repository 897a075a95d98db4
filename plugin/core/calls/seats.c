#include "calls/seats.h"

enum {
    MAX_SEATS = 1 << 20,
    MAX_ACCESSES = 1 << 20,
    REQUEST_REPEATS = 6 * G_USEC_PER_SEC, /* T101 and its counter (TS 24.380 11.1.1) */
    REVOKE_GRACE = 3 * G_USEC_PER_SEC,    /* T3, in which a revoked talker is still heard */
    NOT_QUEUED = 254,
};

static uint64_t key_of(const mc_dialog *dialog, const mc_endpoint *client)
{
    return mc_mix(mc_hash_host(client), dialog->serial);
}

mc_seat *mc_find_seat(const mc_calls *calls, const mc_dialog *dialog, const mc_endpoint *client)
{
    const uint32_t serial =
        dialog ? mc_first_fact(calls->media.facts, MC_FACT_SEAT, key_of(dialog, client)).value : 0;
    return serial ? calls->media.seats->pdata[serial - 1] : NULL;
}

mc_seat *mc_seat_for(mc_calls *calls, const mc_floor_arrival *arrival)
{
    mc_media_plane *media = &calls->media;
    const mc_datagram *datagram = arrival->datagram;
    const mc_dialog *dialog = arrival->path->dialog;
    const mc_floor_event event = arrival->message->event;
    if (mc_is_multicast(&datagram->receiver))
        return NULL;
    const mc_endpoint *client = mc_is_servers_event(event) ? &datagram->receiver : &datagram->sender;
    mc_seat *seat = mc_find_seat(calls, dialog, client);
    if (!seat && !mc_is_servers_event(event) && event != MC_FLOOR_REQUESTED)
        seat = mc_find_seat(calls, dialog, &datagram->receiver);
    if (seat || event == MC_FLOOR_OTHER || event == MC_FLOOR_FREED || media->seats->len == MAX_SEATS)
        return seat;
    seat = MC_MAKE(media->arena, mc_seat, .client = *client);
    g_ptr_array_add(media->seats, seat);
    media->talk_changes++;
    mc_note_fact(media->facts, MC_FACT_SEAT, key_of(dialog, client),
                 (mc_fact){datagram->frame, media->seats->len, 0});
    return seat;
}

/* The answer to a request may be what was lost. */
static void note_server_loss(mc_seat *seat, uint32_t frame)
{
    seat->server_gap = seat->server_loss = frame;
    seat->asked = (mc_instant){0};
}

void mc_note_control_loss(const mc_calls *calls, const mc_datagram *datagram, const mc_dialog *dialog)
{
    mc_seat *told = mc_find_seat(calls, dialog, &datagram->receiver);
    mc_seat *telling = mc_find_seat(calls, dialog, &datagram->sender);
    if (told)
        note_server_loss(told, datagram->frame);
    if (telling)
        telling->client_gap = datagram->frame;
}

/* One that waits for another talker to finish says nothing of the server's speed. */
static void time_access(mc_calls *calls, const mc_seat *seat, const mc_floor_arrival *arrival, mc_talk *talk)
{
    mc_media_plane *media = &calls->media;
    const mc_datagram *datagram = arrival->datagram;
    const int64_t waited = MAX(datagram->time - seat->asked.time, 0);
    talk->access_time = waited;
    talk->was_queued = seat->is_queued || mc_call_of(talk->dialog)->released_frame > seat->asked.frame;
    mc_note_fact(media->facts, MC_FACT_ACCESS, mc_mix_pair(datagram->frame, arrival->path->dialog->serial),
                 (mc_fact){datagram->frame, (uint32_t)MIN(waited, UINT32_MAX), seat->asked.frame});
    if (!talk->was_queued && media->accesses->len < MAX_ACCESSES)
        g_ptr_array_add(media->accesses, MC_MAKE(media->arena, mc_sample, NULL, MC_FIGURE_ACCESS, waited,
                                                 {datagram->frame, datagram->time}, arrival->path->dialog,
                                                 datagram->sender, datagram->receiver, datagram->sender));
}

static void bar(mc_seat *seat, mc_instant now)
{
    if (seat->permission != MC_MAY_NOT_TALK || seat->server_gap > seat->barred.frame)
        seat->barred = now;
    seat->permission = MC_MAY_NOT_TALK;
}

/* The earliest warning stands while the voice that it was for goes on. */
static void warn(mc_seat *seat, const mc_floor_arrival *arrival, int64_t allowed)
{
    const mc_instant now = {arrival->datagram->frame, arrival->datagram->time};
    if (!seat->warned.frame || !seat->voice || seat->voice->steady_since > seat->warned.time) {
        seat->warned = now;
        seat->warning = arrival->message->title;
        seat->deadline = now.time + allowed;
    }
    bar(seat, now);
}

/* A talker that is told of another without a Floor Revoke has been wronged, and is not held to it. */
static void hear_of_others(mc_seat *seat, const mc_floor_arrival *arrival)
{
    const mc_floor_message *message = arrival->message;
    const mc_instant now = {arrival->datagram->frame, arrival->datagram->time};
    if (message->is_dual || (message->is_shared && message->event == MC_FLOOR_TAKEN))
        return;
    if (message->event == MC_FLOOR_TAKEN && !seat->is_queued && seat->permission != MC_MAY_TALK)
        seat->asked = (mc_instant){0};
    seat->deadline = MIN(seat->deadline, now.time + MC_TIME_TO_STOP);
    if (seat->permission == MC_MAY_TALK && message->event == MC_FLOOR_TAKEN)
        return;
    if (seat->voice && now.time - seat->voice->last.time < MC_TIME_TO_CROSS &&
        seat->permission != MC_MAY_NOT_TALK)
        seat->permission = MC_MAY_TALK_UNKNOWN;
    else
        bar(seat, now);
}

/* With no gap in the server's messages, there was no grant between the last and this one. */
static void tell(mc_seat *seat, uint32_t frame, mc_floor_event event)
{
    const mc_burst *voice = seat->voice;
    if (voice && seat->permission == MC_MAY_NOT_TALK && seat->server_gap <= seat->barred.frame &&
        voice->first.frame > MAX(seat->barred.frame, seat->unasked_frame) &&
        voice->steady_since > (seat->warned.frame ? seat->warned.time : INT64_MIN) &&
        voice->last.time - voice->first.time > MC_TIME_TO_STOP)
        seat->unasked_frame = frame;
    seat->told_frame = frame;
    seat->told_before = seat->told;
    seat->told = event;
}

static void ask(mc_seat *seat, mc_instant now)
{
    if (!seat->asked.frame || (!seat->is_queued && now.time - seat->asked.time > REQUEST_REPEATS)) {
        seat->asked = now;
        seat->is_queued = false;
    }
    seat->warned = (mc_instant){0};
    if (seat->permission != MC_MAY_TALK)
        seat->talk = NULL;
}

static void grant(mc_calls *calls, mc_seat *seat, const mc_floor_arrival *arrival, mc_talk *talk)
{
    if (talk && seat->asked.frame && seat->talk != talk)
        time_access(calls, seat, arrival, talk);
    seat->permission = MC_MAY_TALK;
    seat->granted_frame = arrival->datagram->frame;
    seat->talk = talk;
    seat->asked = seat->warned = seat->released = (mc_instant){0};
}

void mc_move_seat(mc_calls *calls, mc_seat *seat, const mc_floor_arrival *arrival, mc_talk *granted)
{
    const mc_datagram *datagram = arrival->datagram;
    const mc_floor_message *message = arrival->message;
    const mc_instant now = {datagram->frame, datagram->time};
    const bool is_from_client = !mc_is_servers_event(message->event) && !arrival->path->is_from_server
                                    ? mc_same_host(&datagram->sender, &seat->client)
                                    : !mc_same_host(&datagram->receiver, &seat->client);
    if (!is_from_client && arrival->follows_loss)
        note_server_loss(seat, now.frame);
    if (!arrival->is_in_turn)
        *(is_from_client ? &seat->client_gap : &seat->server_gap) = now.frame;
    if (!is_from_client)
        tell(seat, now.frame, message->event);
    seat->is_trunk |= mc_find_floor_value(message, MC_FLOOR_QUEUEING) != NULL;
    seat->is_on_network |= arrival->is_on_network;
    const mc_floor_value *position = mc_find_floor_value(message, MC_FLOOR_QUEUE_POSITION);
    switch (message->event == MC_FLOOR_RELEASED && !is_from_client ? MC_FLOOR_REVOKED : message->event) {
    case MC_FLOOR_REQUESTED:
        if (g_strcmp0(seat->user, message->user) != 0)
            seat->user = mc_keep_name(calls, message->user);
        ask(seat, now);
        break;
    case MC_FLOOR_QUEUED:
        seat->is_queued = !position || position->number != NOT_QUEUED;
        break;
    case MC_FLOOR_GRANTED:
        if (granted && !granted->requester && !seat->is_trunk)
            granted->requester = seat->user;
        grant(calls, seat, arrival, granted);
        break;
    case MC_FLOOR_DENIED:
        seat->asked = (mc_instant){0};
        if (seat->permission != MC_MAY_TALK)
            warn(seat, arrival, MC_TIME_TO_STOP);
        break;
    case MC_FLOOR_RELEASED:
        seat->asked = (mc_instant){0};
        seat->released = seat->released.frame ? seat->released : now;
        warn(seat, arrival, MC_TIME_TO_STOP);
        break;
    case MC_FLOOR_REVOKED:
        seat->talk = NULL;
        warn(seat, arrival,
             seat->permission == MC_MAY_NOT_TALK ? MC_TIME_TO_STOP : REVOKE_GRACE + MC_TIME_TO_CROSS);
        break;
    case MC_FLOOR_TAKEN:
    case MC_FLOOR_IDLE:
        hear_of_others(seat, arrival);
        break;
    default:
        break;
    }
}
