/* The steps from a datagram to what is known of its packets, in their order. */
#include "calls/packets.h"
#include "open/media/media.h"
#include "review/reviewing.h"
#include "session.h"

/* In a pre-established session the PCK comes in the Connect message (TS 24.380 8.3.4). */
static mc_result *open_i_message(mc_session *session, const mc_arrival *arrival,
                                 const mc_floor_message *connect)
{
    const mc_datagram *datagram = arrival->datagram;
    const mc_floor_value *inviting = mc_find_floor_value(connect, MC_FLOOR_INVITING_USER);
    const mc_key_use *key = &arrival->packet->stream->key;
    const char *client = arrival->path.dialog ? arrival->path.dialog->user : NULL;
    const mc_input input = {.carrier = MC_IN_CONNECT,
                            .parties = {inviting && *inviting->text ? inviting->text : NULL,
                                        client || key->type != MC_KEY_CSK ? client : key->user},
                            .octets = connect->i_message,
                            .content_type = mc_str("application/mikey"),
                            .is_first_visit = datagram->is_first_visit,
                            .frame = datagram->frame,
                            .time = datagram->time,
                            .sender = datagram->sender,
                            .receiver = datagram->receiver};
    mc_result *result = mc_open_message(&session->means, &input, true);
    const mc_seen seen = mc_follow_connect(session->calls, &input, result, arrival->path.dialog);
    mc_review_connect(&(mc_reviewing){&input, result, result->arena, &seen, &session->required,
                                      &session->means.places, &session->validator});
    return result;
}

/* Returns the seat that its floor message is to or from, on the first visit; else NULL. */
static const mc_seat *read_floor(mc_session *session, mc_arrival *arrival, mc_stream *stream)
{
    mc_packet *packet = arrival->packet;
    packet->arena = mc_arena_new();
    packet->clear = mc_copy(packet->arena, packet->clear);
    mc_floor_parse(packet->arena, packet->clear, &packet->floor);
    const mc_seat *seat = NULL;
    if (arrival->datagram->is_first_visit) {
        MC_EACH (const mc_floor_message, message, packet->floor) {
            stream->floor_messages++;
            mc_note_user(session->media, message->user);
            MC_EACH (const mc_floor_talker, talker, message->talkers)
                mc_note_user(session->media, talker->user);
        }
        seat = mc_follow_control(session->calls, arrival->datagram, packet, stream, &arrival->path);
    }
    MC_EACH (const mc_floor_message, message, packet->floor)
        if (message->i_message.at && !packet->keying)
            packet->keying = open_i_message(session, arrival, message);
    return seat;
}

/* Returns what its sender is passing on. */
static mc_relaying follow_voice(mc_session *session, const mc_arrival *arrival, mc_stream *stream)
{
    mc_packet *packet = arrival->packet;
    mc_relaying relaying = {0};
    packet->codec = mc_find_codec(arrival->path.session, packet->header.type);
    if (!arrival->datagram->is_first_visit || !stream->sender.size)
        return relaying;
    if (packet->mki.at || packet->clear.at)
        relaying = mc_find_original(session->calls->media.packets, arrival->datagram, packet);
    packet->burst =
        mc_follow_voice(session->calls, arrival->datagram, packet, stream, &arrival->path, &relaying);
    return relaying;
}

static void add_times(const mc_session *session, const mc_datagram *datagram, mc_packet *packet)
{
    MC_EACH (const mc_floor_message, message, packet->floor) {
        if (message->event == MC_FLOOR_CONNECT && packet->dialog->is_carried)
            packet->setup_time = mc_setup_time(packet->dialog, (mc_instant){datagram->frame, datagram->time});
        if (message->event == MC_FLOOR_GRANTED) {
            const mc_fact access = mc_recall_access(session->calls, datagram->frame, packet->dialog);
            packet->access_time = access.value;
            packet->request_frame = access.detail;
        }
    }
}

/* Several SRTCP packets in one datagram end in the same MKI. */
static mc_span first_packet(mc_span octets, const mc_rtp_header *header)
{
    if (!header->is_control)
        return mc_head(octets, mc_first_rtp_size(octets, header));
    const mc_span first = mc_head(octets, mc_first_srtcp_size(octets));
    return mc_word_at(mc_end(first) - MC_WORD_SIZE) == mc_word_at(mc_end(octets) - MC_WORD_SIZE) &&
                   !(first.len < octets.len && mc_is_whole_rtcp(octets))
               ? first
               : octets;
}

/* With its marker bit, a payload type that the SDP has mapped may look like RTCP. */
static mc_path find_path(const mc_calls *calls, const mc_datagram *datagram, mc_rtp_header *header)
{
    const mc_path path = mc_find_path(calls, datagram, header->ssrc);
    return header->is_control && mc_has_payload_type(path.session, header->type & INT8_MAX) &&
                   !mc_is_floor_message(datagram->octets) && mc_rtp_parse_as_data(datagram->octets, header)
               ? mc_find_path(calls, datagram, header->ssrc)
               : path;
}

bool mc_next_packet(mc_session *session, mc_datagram *datagram, mc_packet *packet)
{
    mc_rtp_header header = {0};
    const bool has_header = mc_rtp_parse(datagram->octets, &header);
    if (!datagram->octets.len || datagram->octets.len > MC_MAX_DATAGRAM_SIZE)
        return false;
    const mc_path path = find_path(session->calls, datagram, &header);
    const bool is_keep_alive = has_header && !datagram->is_cut && mc_is_keep_alive(datagram->octets, &header);
    datagram->is_on_channel = path.is_announced && !is_keep_alive;
    if (is_keep_alive)
        return false;
    *packet = (mc_packet){.header = header,
                          .setup_time = -1,
                          .octets = has_header ? first_packet(datagram->octets, &header) : datagram->octets};
    mc_arrival arrival = {.media = session->media,
                          .datagram = datagram,
                          .octets = packet->octets,
                          .packet = packet,
                          .path = path};
    mc_track *track = mc_open_packet(&arrival, has_header);
    if (!track) {
        datagram->is_on_channel = datagram->is_on_channel || (!has_header && mc_is_wrapped_srtp(&arrival));
        return false;
    }
    if (packet->status == MC_GOOD)
        mc_name_talker(&arrival, track);
    mc_media_reviewing review = {.calls = session->calls,
                                 .datagram = datagram,
                                 .packet = packet,
                                 .stream = &track->stream,
                                 .required = &session->required,
                                 .places = &session->means.places,
                                 .is_announced =
                                     arrival.path.is_announced && !mc_is_off_network(arrival.path.session)};
    if (header.is_control && packet->clear.at)
        review.seat = read_floor(session, &arrival, &track->stream);
    else if (has_header && !header.is_control)
        review.relaying = follow_voice(session, &arrival, &track->stream);
    if (datagram->is_first_visit)
        mc_note_media(session->calls, datagram, &arrival.path, !header.is_control);
    packet->dialog = arrival.path.dialog;
    if (packet->dialog)
        add_times(session, datagram, packet);
    if (datagram->is_first_visit && !track->stream.dialog)
        track->stream.dialog = packet->dialog;
    if (datagram->is_first_visit && !datagram->is_decrypted_copy)
        mc_review_packet(&review);
    /* The user may have added to a key file since it was read. Looking costs a system call. */
    if (datagram->is_first_visit && packet->status == MC_UNVERIFIED &&
        mc_seconds(datagram->time) != session->last_poll) {
        session->last_poll = mc_seconds(datagram->time);
        if (mc_keyring_poll(session->means.keys))
            mc_load_kms_files(session);
    }
    datagram->octets = mc_skip(datagram->octets, packet->octets.len);
    return true;
}

GPtrArray *mc_session_streams(const mc_session *session)
{
    const GPtrArray *tracks = session->media->tracks;
    GPtrArray *streams = g_ptr_array_new();
    for (guint i = 0; i < tracks->len; i++) {
        mc_stream *stream = &((mc_track *)tracks->pdata[i])->stream;
        const uint64_t *packets = stream->packets;
        if (packets[MC_GOOD] || packets[MC_BAD] || packets[MC_UNVERIFIED] || packets[MC_CLEAR])
            g_ptr_array_add(streams, stream);
    }
    return streams;
}
