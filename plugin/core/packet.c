/* The steps from a datagram to what is known of its packets, in their order. */
#include "open/media/calls.h"
#include "open/media/grants.h"
#include "open/media/media.h"
#include "open/media/talkers.h"
#include "review/media.h"
#include "session.h"

/* In a pre-established session the PCK comes in the Connect message (TS 24.380 8.3.4). */
static mc_result *open_i_message(mc_session *session, const mc_datagram *datagram, mc_span octets)
{
    const mc_input input = {.carrier = MC_OVER_HTTP,
                            .octets = octets,
                            .content_type = mc_str("application/mikey"),
                            .is_first_visit = datagram->is_first_visit,
                            .frame = datagram->frame,
                            .time = datagram->time / G_USEC_PER_SEC,
                            .sender = datagram->sender,
                            .receiver = datagram->receiver};
    return mc_open_message(&session->means, &input, true);
}

static void read_floor(mc_session *session, const mc_datagram *datagram, mc_packet *packet, mc_stream *stream)
{
    packet->arena = mc_arena_new();
    packet->clear = mc_copy(packet->arena, packet->clear);
    mc_floor_parse(packet->arena, packet->clear, &packet->floor);
    MC_EACH (const mc_floor_message, message, packet->floor) {
        if (message->i_message.at && !packet->keying)
            packet->keying = open_i_message(session, datagram, message->i_message);
        if (datagram->is_first_visit) {
            stream->floor_messages++;
            mc_note_user(session->media, message->user);
            MC_EACH (const mc_floor_talker, talker, message->talkers)
                mc_note_user(session->media, talker->user);
            mc_note_floor(session->media, datagram, message,
                          mc_find_call(session->media, datagram, message->ssrc));
        }
    }
}

/* Several SRTCP packets in one datagram end in the same MKI. */
static mc_span first_packet(mc_span octets, const mc_rtp_header *header)
{
    const mc_span first = header->is_control ? mc_head(octets, mc_first_srtcp_size(octets)) : octets;
    return mc_word_at(mc_end(first) - MC_WORD_SIZE) == mc_word_at(mc_end(octets) - MC_WORD_SIZE) &&
                   !(first.len < octets.len && mc_is_whole_rtcp(octets))
               ? first
               : octets;
}

bool mc_next_packet(mc_session *session, mc_datagram *datagram, mc_packet *packet)
{
    mc_rtp_header header = {0};
    const bool has_header = mc_rtp_parse(datagram->octets, &header);
    if (!datagram->octets.len || datagram->octets.len > MC_MAX_DATAGRAM_SIZE)
        return false;
    *packet = (mc_packet){.header = header,
                          .octets = has_header ? first_packet(datagram->octets, &header) : datagram->octets};
    mc_arrival arrival = {
        .media = session->media, .datagram = datagram, .octets = packet->octets, .packet = packet};
    mc_track *track = mc_open_packet(&arrival, has_header);
    if (!track)
        return false;
    if (packet->status == MC_GOOD)
        mc_name_talker(&arrival, track);
    if (header.is_control && packet->clear.at)
        read_floor(session, datagram, packet, &track->stream);
    if (datagram->is_first_visit && !datagram->is_decrypted_copy)
        mc_review_packet(&(mc_media_reviewing){datagram, packet, &track->stream, session->media->arena,
                                               session->media_history, session->history, &session->required,
                                               session->media->has_signalling});
    /* The user may have added to a key file since it was read. Looking costs a system call. */
    if (datagram->is_first_visit && packet->status == MC_UNVERIFIED &&
        datagram->time / G_USEC_PER_SEC != session->last_poll) {
        session->last_poll = datagram->time / G_USEC_PER_SEC;
        if (mc_keyring_poll(session->means.keys))
            mc_load_kms_files(session);
    }
    datagram->octets = mc_skip(datagram->octets, packet->octets.len);
    return true;
}

const char *mc_call_of_packet(const mc_session *session, const mc_datagram *datagram, const mc_packet *packet)
{
    return mc_media_text(session->media, mc_find_call(session->media, datagram, packet->header.ssrc));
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
