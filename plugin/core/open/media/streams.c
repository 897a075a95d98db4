#include "open/media/media.h"

#include "base/bounds.h"

mc_media *mc_media_new(mc_keyring *ring, const mc_calls *calls)
{
    mc_media *media = g_new0(mc_media, 1);
    media->arena = mc_arena_new();
    media->ring = ring;
    media->calls = calls;
    media->tracks = g_ptr_array_new();
    media->flows = mc_table_new(sizeof(uint32_t));
    media->proven_ports = mc_table_new(sizeof(uint32_t));
    media->contexts = g_ptr_array_new();
    media->first_contexts = mc_table_new(sizeof(uint32_t));
    media->proofs = mc_table_new(sizeof(uint32_t));
    media->turns = (mc_turns){mc_table_new(sizeof(mc_turn)), g_array_new(FALSE, FALSE, sizeof(mc_doubt))};
    media->settled_gmks = mc_table_new(sizeof(uint32_t));
    media->spare_trials = MC_MAX_MEDIA_TRIALS;
    media->users = g_ptr_array_new();
    media->user_set = g_hash_table_new(g_str_hash, g_str_equal);
    return media;
}

void mc_media_free(mc_media *media)
{
    g_ptr_array_unref(media->tracks);
    g_ptr_array_unref(media->contexts);
    g_ptr_array_unref(media->users);
    g_hash_table_unref(media->user_set);
    mc_table_free(media->flows);
    mc_table_free(media->first_contexts);
    mc_table_free(media->proofs);
    mc_table_free(media->turns.latest);
    g_array_unref(media->turns.doubts);
    mc_table_free(media->settled_gmks);
    mc_table_free(media->proven_ports);
    mc_arena_free_secret(media->arena);
    g_free(media);
}

enum {
    MAX_TRACKS_OF_FLOW = 64,
    SECONDS_OF_SILENCE = 300, /* after which the ports of a call may serve something else */
};

/* The packets from one port to another with one SSRC. A change of key starts another stream in it. */
typedef struct {
    mc_arrival *arrival;
    uint64_t hash;
    mc_track *newest;
} flow;

static mc_track make_track(const mc_arrival *arrival, bool is_protected, const mc_srtp *reading)
{
    const mc_datagram *datagram = arrival->datagram;
    const mc_stream_kind kinds[2][2] = {{MC_STREAM_RTP, MC_STREAM_RTCP}, {MC_STREAM_SRTP, MC_STREAM_SRTCP}};
    mc_track track = {.stream = {.kind = kinds[is_protected][arrival->packet->header.is_control],
                                 .sender = datagram->sender,
                                 .receiver = datagram->receiver,
                                 .ssrc = arrival->packet->header.ssrc,
                                 .first_frame = datagram->frame,
                                 .first_time = datagram->time}};
    if (reading) {
        track.form = reading->form;
        track.stream.key.name = (mc_key_name){.kind = MC_NAME_ID, .id = reading->key_id};
        track.stream.key.type = mc_key_type_of(reading->key_id);
        track.stream.guk_id = track.guk_in_mki = reading->guk_id;
    }
    return track;
}

static mc_track *list_track(mc_media *media, const mc_track *made)
{
    mc_track *track = MC_CLONE(media->arena, mc_track, made);
    track->stream.number = media->tracks->len;
    g_ptr_array_add(media->tracks, track);
    return track;
}

static mc_track *add_track(flow *in, mc_track made)
{
    mc_media *media = in->arrival->media;
    unsigned count = 0;
    for (const mc_track *track = in->newest; track; track = track->older)
        count++;
    if (count == MAX_TRACKS_OF_FLOW || media->tracks->len >= MC_MAX_STREAMS) {
        const mc_stream rest = {.first_frame = made.stream.first_frame, .first_time = made.stream.first_time};
        return media->overflow ? media->overflow
                               : (media->overflow = list_track(media, &(mc_track){.stream = rest}));
    }
    made.older = in->newest;
    in->newest = list_track(media, &made);
    *(uint32_t *)mc_table_insert(media->flows, in->hash) = media->tracks->len;
    return in->newest;
}

static bool is_protected(const mc_track *track)
{
    return track->stream.kind == MC_STREAM_SRTP || track->stream.kind == MC_STREAM_SRTCP;
}

/* The flow's one stream of clear packets, or its one stream of those that cannot be made out. */
static mc_track *enter_without_mki(flow *in, mc_reason reason)
{
    mc_packet *packet = in->arrival->packet;
    packet->reason = reason;
    packet->status = reason ? MC_UNVERIFIED : MC_CLEAR;
    packet->clear = reason ? MC_ABSENT : in->arrival->octets;
    mc_track *track = in->newest;
    while (track && (track->form.mki_size || is_protected(track) != (reason != MC_REASON_NONE)))
        track = track->older;
    return track ? track : add_track(in, make_track(in->arrival, reason, NULL));
}

static mc_track *settle(const mc_arrival *arrival, mc_track *track)
{
    mc_packet *packet = arrival->packet;
    const mc_srtp *srtp = &arrival->srtp;
    if (packet->status != MC_GOOD && track != arrival->media->overflow) {
        packet->reason = mc_explain_srtp(arrival, track);
        packet->status = mc_reasons[packet->reason].status;
        packet->index =
            packet->header.is_control ? srtp->index : (uint64_t)srtp->index << 16 | packet->header.sequence;
    }
    packet->tag = srtp->tag;
    packet->mki = mc_octets(mc_end(srtp->index_word), srtp->form.mki_size);
    packet->is_encrypted = srtp->is_encrypted;
    packet->has_whole_index = packet->status == MC_GOOD || packet->header.is_control || srtp->form.has_roc;
    return track;
}

static mc_track *enter_with_new_mki(flow *in)
{
    return settle(in->arrival, add_track(in, make_track(in->arrival, true, &in->arrival->srtp)));
}

/* Where the end of a packet can be read in several ways, the tag decides. If none opens, the likeliest is
 * left in `first`. */
static mc_track *open_by_known_mki(flow *in, mc_track *first)
{
    mc_arrival *arrival = in->arrival;
    mc_srtp readings[MC_TRAILER_FORM_COUNT];
    const size_t count = mc_read_known_mkis(arrival, readings);
    for (size_t i = 0; i < count; i++) {
        arrival->srtp = readings[i];
        mc_track made = make_track(arrival, true, &readings[i]);
        if (mc_open_srtp(arrival, &made))
            return settle(arrival, add_track(in, made));
        *first = i ? *first : made;
    }
    if (count)
        arrival->srtp = readings[0];
    return NULL;
}

static uint64_t both_ways(const mc_datagram *datagram)
{
    return mc_hash_endpoint(&datagram->sender) + mc_hash_endpoint(&datagram->receiver);
}

static bool is_on_proven_ports(const mc_media *media, const mc_datagram *datagram)
{
    const uint32_t *number =
        media->contexts->len ? mc_table_find(media->proven_ports, both_ways(datagram)) : NULL;
    const mc_track *track = number ? media->tracks->pdata[*number] : NULL;
    return track && datagram->time - track->stream.last_time < (int64_t)SECONDS_OF_SILENCE * G_USEC_PER_SEC;
}

/* Whether a packet is MC media even if it has no MKI. */
static bool is_expected(const flow *in)
{
    const mc_arrival *arrival = in->arrival;
    const mc_datagram *datagram = arrival->datagram;
    return in->newest || (datagram->is_first_visit &&
                          (arrival->path.is_announced ||
                           (!arrival->path.is_over && is_on_proven_ports(arrival->media, datagram))));
}

static bool has_floor_message(mc_span packets)
{
    for (size_t size; (size = mc_rtcp_size(packets)); packets = mc_skip(packets, size))
        if (mc_is_floor_message(packets))
            return true;
    return false;
}

static mc_track *enter_control(flow *in)
{
    mc_arrival *arrival = in->arrival;
    if (mc_is_whole_rtcp(arrival->octets))
        return has_floor_message(arrival->octets) || is_expected(in) ? enter_without_mki(in, MC_REASON_NONE)
                                                                     : NULL;
    mc_track failed = {0};
    mc_track *track = open_by_known_mki(in, &failed);
    if (track)
        return track;
    if (failed.form.mki_size)
        return mc_has_likely_counter(arrival, &arrival->srtp) ? settle(arrival, add_track(in, failed))
                                                              : enter_without_mki(in, MC_REASON_UNSUPPORTED);
    if (mc_read_evident_mki(arrival))
        return enter_with_new_mki(in);
    if (!mc_is_floor_message(arrival->octets) && !is_expected(in))
        return NULL;
    return enter_without_mki(in, mc_read_missing_mki(arrival) ? MC_REASON_NO_MKI : MC_REASON_UNSUPPORTED);
}

static void count_packet(mc_stream *stream, mc_status status, mc_reason reason, uint32_t frame)
{
    if (!stream->packets[status]++ && status == MC_UNVERIFIED)
        stream->unverified_reason = reason;
    if (status == MC_UNVERIFIED)
        mc_note_first(&stream->first_frames[reason], frame);
}

/* The packet before this one could not yet be told from plain RTP. */
static mc_track *take_over(const mc_arrival *arrival, mc_track *track, mc_sighting *previous)
{
    if (previous->counted_in)
        previous->counted_in->stream.packets[is_protected(previous->counted_in) ? MC_UNVERIFIED : MC_CLEAR]--;
    track->stream.first_frame = MIN(track->stream.first_frame, previous->frame);
    track->stream.first_time = MIN(track->stream.first_time, previous->time);
    count_packet(&track->stream, MC_UNVERIFIED,
                 arrival->packet->reason == MC_REASON_TAG_MISMATCH ? MC_REASON_UNPROVEN_CONTEXT
                                                                   : arrival->packet->reason,
                 previous->frame);
    *previous = (mc_sighting){0};
    return track;
}

/* One packet that did not open may have been plain RTP that happened to end as SRTP does. */
static bool was_protected(const flow *in)
{
    for (const mc_track *track = in->newest; track; track = track->older)
        if (is_protected(track) && track->stream.first_frame < in->arrival->datagram->frame &&
            (track->first_good_frame || track->stream.packets[MC_UNVERIFIED] > 1))
            return true;
    return false;
}

/* Flows that share a slot take turns. If each displaced the other, neither would ever be compared. */
static bool is_free(const mc_sighting *slot, const mc_datagram *datagram)
{
    return !slot->frame || slot->has_had_turn || datagram->time < slot->time ||
           (uint64_t)datagram->time - (uint64_t)slot->time > G_USEC_PER_SEC;
}

/* Plain RTP ends in a known key ID now and then, so in mid-stream an MKI must open the packet or come twice.
 */
static mc_track *enter_voice(flow *in)
{
    mc_arrival *arrival = in->arrival;
    const mc_datagram *datagram = arrival->datagram;
    mc_sighting *slot = &arrival->media->sightings[in->hash % MC_SIGHTING_SLOTS];
    const bool has_previous = datagram->is_first_visit && slot->flow == in->hash;
    mc_track failed = {0};
    mc_track *track = open_by_known_mki(in, &failed);
    if (!track && datagram->is_first_visit) {
        if (failed.form.mki_size && (!has_previous || was_protected(in)))
            track = settle(arrival, add_track(in, failed));
        else if (has_previous && mc_read_repeated_mki(arrival, slot))
            track = take_over(arrival, enter_with_new_mki(in), slot);
        else if (!has_previous && !in->newest && mc_read_evident_mki(arrival))
            track = enter_with_new_mki(in);
    }
    slot->has_had_turn = slot->has_had_turn || has_previous;
    if (track)
        return track;
    track =
        is_expected(in) ? enter_without_mki(in, was_protected(in) ? MC_REASON_NO_MKI : MC_REASON_NONE) : NULL;
    if (datagram->is_first_visit && arrival->octets.len >= sizeof slot->tail && is_free(slot, datagram) &&
        (!track || track != arrival->media->overflow)) {
        *slot = (mc_sighting){in->hash, datagram->frame, datagram->time, track, has_previous, ""};
        memcpy(slot->tail, mc_end(arrival->octets) - sizeof slot->tail, sizeof slot->tail);
    }
    return track;
}

/* Its MKI is lost. Two such packets with one SSRC may be MC media, if the capture or the keys speak of any.
 */
static mc_track *enter_cut(flow *in)
{
    const mc_arrival *arrival = in->arrival;
    const mc_datagram *datagram = arrival->datagram;
    mc_media *media = arrival->media;
    mc_sighting *slot = &media->sightings[in->hash % MC_SIGHTING_SLOTS];
    if (mc_is_floor_message(arrival->octets) || is_expected(in))
        return enter_without_mki(in, MC_REASON_INCOMPLETE);
    if (!datagram->is_first_visit || !(media->calls->has_signalling || media->ring->store->rands.count))
        return NULL;
    if (slot->flow == in->hash)
        return take_over(arrival, enter_without_mki(in, MC_REASON_INCOMPLETE), slot);
    if (is_free(slot, datagram))
        *slot = (mc_sighting){.flow = in->hash, .frame = datagram->frame, .time = datagram->time};
    return NULL;
}

static mc_track *enter_copy(flow *in)
{
    mc_track *track = enter_without_mki(in, MC_REASON_NONE);
    in->arrival->packet->status = MC_UNVERIFIED;
    in->arrival->packet->reason = MC_REASON_DECRYPTED_COPY;
    return track;
}

static mc_track *enter(flow *in)
{
    mc_arrival *arrival = in->arrival;
    const bool is_control = arrival->packet->header.is_control;
    if (arrival->datagram->is_decrypted_copy)
        return enter_copy(in);
    if (arrival->datagram->is_cut)
        return enter_cut(in);
    for (mc_track *track = in->newest; track; track = track->older) {
        if (mc_read_mki_of(arrival, track)) {
            mc_open_srtp(arrival, track);
            return settle(arrival, track);
        }
    }
    return is_control ? enter_control(in) : enter_voice(in);
}

static flow flow_of(mc_arrival *arrival)
{
    const mc_datagram *datagram = arrival->datagram;
    const mc_rtp_header *header = &arrival->packet->header;
    const uint64_t route = mc_hash_ports(&datagram->sender, &datagram->receiver);
    const uint64_t hash = mc_mix(route, (uint64_t)header->ssrc << 1 | header->is_control);
    const uint32_t *number = mc_table_find(arrival->media->flows, hash);
    return (flow){arrival, hash, number ? arrival->media->tracks->pdata[*number - 1] : NULL};
}

/* What is not RTP or RTCP is a damaged packet of a stream, if it has that stream's ports and SSRC. */
static mc_track *enter_damaged(mc_arrival *arrival)
{
    for (int is_control = 0; is_control <= 1; is_control++) {
        flow in = mc_rtp_salvage(arrival->octets, is_control, &arrival->packet->header) ? flow_of(arrival)
                                                                                        : (flow){0};
        if (in.newest)
            return enter_without_mki(&in, arrival->datagram->is_cut ? MC_REASON_INCOMPLETE
                                                                    : MC_REASON_UNSUPPORTED);
    }
    return NULL;
}

mc_track *mc_open_packet(mc_arrival *arrival, bool has_header)
{
    mc_media *media = arrival->media;
    const mc_datagram *datagram = arrival->datagram;
    mc_packet *packet = arrival->packet;
    media->spare_trials = MIN(media->spare_trials + MC_TRIALS_PER_PACKET, MC_MAX_MEDIA_TRIALS);
    packet->status = MC_UNVERIFIED;

    flow in = has_header ? flow_of(arrival) : (flow){0};
    mc_track *track = has_header ? enter(&in) : enter_damaged(arrival);
    if (!track)
        return NULL;
    if (track == media->overflow)
        *packet = (mc_packet){.status = MC_UNVERIFIED,
                              .reason = MC_REASON_LIMIT,
                              .octets = packet->octets,
                              .header = packet->header};
    packet->stream = &track->stream;
    if (datagram->is_first_visit) {
        track->stream.is_from_server = arrival->path.is_from_server;
        track->stream.is_to_server = arrival->path.is_to_server;
        if (packet->status == MC_GOOD &&
            (!track->stream.packets[MC_GOOD] || datagram->time - track->stream.last_time > G_USEC_PER_SEC))
            *(uint32_t *)mc_table_insert(media->proven_ports, both_ways(datagram)) = track->stream.number;
        count_packet(&track->stream, packet->status, packet->reason, datagram->frame);
        track->stream.last_frame = datagram->frame;
        track->stream.last_time = datagram->time;
    }
    return track;
}
