#include "open/media/media.h"

#include "keys/sakke/recovery.h"
#include "keys/trial.h"

enum {
    ANCHOR_DISTANCE = 1 << 14, /* in packets: a quarter of a roll-over */
    MAX_ANCHORS = 4096,
    SEARCHES_IN_A_ROW = 16,
};

static uint64_t hash_mki(const mc_arrival *arrival)
{
    return mc_mix_pair(arrival->packet->header.is_control,
                       (uint64_t)arrival->srtp.key_id << 32 | arrival->srtp.guk_id);
}

static bool hides_talker(const mc_arrival *arrival)
{
    return !arrival->srtp.guk_id && mc_key_type_of(arrival->srtp.key_id) == MC_KEY_GMK;
}

/* Where the keys or the roll-over counter depend on the sender, one SSRC proves nothing about another. */
static uint64_t hash_context(const mc_arrival *arrival)
{
    const mc_rtp_header *header = &arrival->packet->header;
    const bool is_shared = mc_key_type_of(arrival->srtp.key_id) != MC_KEY_PCK && !hides_talker(arrival) &&
                           (header->is_control || arrival->srtp.form.has_roc);
    return is_shared ? hash_mki(arrival) : mc_mix(hash_mki(arrival), header->ssrc);
}

/* The link to the last anchor that is not after the frame. */
static mc_anchor **link_to_anchor(mc_track *track, uint32_t frame)
{
    mc_anchor **link = &track->anchor;
    while (*link && (*link)->frame > frame && (*link)->earlier)
        link = &(*link)->earlier;
    return link;
}

/* RFC 3711 3.3.1, but from an anchor, so that every visit comes to the same. */
static uint64_t estimate_index(const mc_arrival *arrival, const mc_anchor *anchor)
{
    const mc_rtp_header *header = &arrival->packet->header;
    if (header->is_control)
        return arrival->srtp.index;
    if (arrival->srtp.form.has_roc)
        return (uint64_t)arrival->srtp.index << 16 | header->sequence;
    return mc_nearest_index(anchor ? anchor->index : header->sequence, header->sequence);
}

static void drop_anchor(const mc_arrival *arrival, mc_track *track, mc_anchor **link)
{
    const uint64_t index = arrival->packet->index;
    const uint32_t frame = arrival->datagram->frame;
    if ((*link && MAX(index, (*link)->index) - MIN(index, (*link)->index) < ANCHOR_DISTANCE) ||
        track->anchor_count == MAX_ANCHORS)
        return;
    link = *link && (*link)->frame > frame ? &(*link)->earlier : link;
    *link = MC_MAKE(arrival->media->arena, mc_anchor, *link, frame, index);
    track->anchor_count++;
}

static const char *describe(mc_arena *arena, const mc_arrival *arrival, const mc_track *track)
{
    const mc_srtp_recipe *recipe = &track->context->recipe;
    const mc_srtp *srtp = &arrival->srtp;
    return mc_format(arena, "CS-ID %u, MKI of %u octets%s%s%s%s%s", recipe->cs_id, srtp->form.mki_size,
                     srtp->form.has_roc ? ", ROC" : "",
                     track->clear_size == MC_RTCP_APP_HEADER_SIZE ? ", 12 clear octets" : "",
                     recipe->has_old_label ? ", label before erratum 3712" : "",
                     recipe->has_other_constant ? ", key constant 15798CEF" : "",
                     srtp->is_encrypted ? "" : ", not encrypted");
}

static void note_key(mc_stream *stream, const mc_key *key)
{
    mc_describe_key(&stream->key, key);
    stream->key.user = key->users.first ? key->users.first->id : NULL;
}

static void note_first_success(const mc_arrival *arrival, mc_track *track)
{
    mc_stream *stream = &track->stream;
    note_key(stream, track->context->key);
    stream->key.derivation = MC_DERIVATION_DERIVED;
    stream->variant = describe(arrival->media->arena, arrival, track);
    const uint32_t csb_id = track->context->recipe.csb_id;
    /* Under a short MKI, talkers who take turns with one SSRC share a stream. */
    if (csb_id != stream->key.name.id && csb_id != stream->guk_id) {
        stream->has_several_talkers = stream->guk_id != 0;
        stream->guk_id = csb_id;
        stream->talker = NULL;
        track->named_with = 0;
    }
}

/* A search costs a thousand times what a packet does, so a stream that goes on failing is searched ever more
 * seldom, unless more keys are known. */
static bool deserves_search(const mc_arrival *arrival, mc_track *track)
{
    const mc_store *store = arrival->media->ring->store;
    const uint32_t generation = 1 + store->keys->len + store->rands.count + mc_count_talkers(arrival->media) +
                                arrival->media->calls->media.talk_changes;
    const uint32_t failures = track->searched_with == generation ? ++track->failures : (track->failures = 1);
    track->searched_with = generation;
    return failures <= SEARCHES_IN_A_ROW || !(failures & (failures - 1));
}

bool mc_open_srtp(const mc_arrival *arrival, mc_track *track)
{
    mc_packet *packet = arrival->packet;
    const uint32_t frame = arrival->datagram->frame;
    mc_anchor **link = link_to_anchor(track, frame);
    const mc_context *earlier = track->context;
    mc_srtp_search search = {.arrival = arrival,
                             .track = track,
                             .mki = hash_mki(arrival),
                             .index = estimate_index(arrival, *link)};
    if (!mc_try_known_contexts(&search) &&
        !(deserves_search(arrival, track) && mc_search_contexts(&search))) {
        if (search.is_cut_short)
            mc_note_first(&track->limit_frame, frame);
        return false;
    }
    packet->status = MC_GOOD;
    packet->index = search.index;
    packet->context = track->context->serial;
    packet->clear = mc_octets(arrival->media->clear, arrival->srtp.body.len);
    track->failures = 0;
    if (track->context != earlier)
        note_first_success(arrival, track);
    if (!track->first_good_frame || frame < track->first_good_frame) {
        track->first_good_frame = frame;
        mc_note_first(mc_table_insert(arrival->media->proofs, hash_context(arrival)), frame);
    }
    if (track->context->key->notices.count)
        track->stream.key.validity = mc_validity_at(track->context->key, frame);
    if (!packet->header.is_control)
        drop_anchor(arrival, track, link);
    if (track->stream.guk_id && hides_talker(arrival) && arrival->datagram->is_first_visit)
        mc_note_good_turn(&arrival->media->turns, hash_context(arrival), &packet->header, frame);
    return true;
}

static bool is_before(uint32_t event, uint32_t frame)
{
    return event && event < frame;
}

static bool may_be_other_talker(const mc_arrival *arrival, const mc_track *track)
{
    mc_media *media = arrival->media;
    const uint32_t frame = arrival->datagram->frame;
    if (arrival->datagram->is_first_visit)
        mc_note_failed_turn(&media->turns, hash_context(arrival), &arrival->packet->header, frame,
                            mc_last_floor_change(media->calls, &track->stream));
    return mc_is_turn_in_doubt(&media->turns, hash_context(arrival), frame);
}

mc_reason mc_explain_srtp(const mc_arrival *arrival, mc_track *track)
{
    mc_media *media = arrival->media;
    const uint32_t frame = arrival->datagram->frame;
    const mc_srtp *srtp = &arrival->srtp;
    const bool is_in_doubt = hides_talker(arrival) && may_be_other_talker(arrival, track);
    if (is_before(track->first_good_frame, frame) && !is_in_doubt)
        return MC_REASON_TAG_MISMATCH;
    const mc_slot *slot = mc_store_find(media->ring->store, track->stream.key.name);
    /* With no key under that ID the search was a long shot, and the remedy is the key. */
    if (is_before(track->limit_frame, frame + 1) && slot && slot->keys.count)
        return MC_REASON_LIMIT;
    const uint32_t *proof = mc_table_find(media->proofs, hash_context(arrival));
    if (proof && is_before(*proof, frame) && !is_before(track->limit_frame, frame + 1) && !is_in_doubt)
        return MC_REASON_TAG_MISMATCH;

    const mc_store *store = media->ring->store;
    const mc_key *key = slot ? slot->keys.first : NULL;
    while (key && key->is_untrusted && key->next)
        key = key->next;
    const bool is_group = mc_key_type_of(srtp->key_id) == MC_KEY_GMK;
    if (track->failures <= 1)
        mc_keyring_miss(media->ring, is_group ? MC_ANY_GMK : track->stream.key.name, frame);
    if (!key)
        return MC_REASON_NO_KEY;
    if (!track->context)
        note_key(&track->stream, key);
    if (key->is_untrusted)
        return MC_REASON_UNTRUSTED_KEY;
    if (!mc_rands_of(&store->rands, srtp->key_id) &&
        !(srtp->guk_id && mc_rands_of(&store->rands, srtp->guk_id)))
        return MC_REASON_NO_RAND;
    if (!hides_talker(arrival))
        return MC_REASON_UNPROVEN_CONTEXT;
    media->lacks_talker = true;
    return MC_REASON_NO_TALKER;
}
