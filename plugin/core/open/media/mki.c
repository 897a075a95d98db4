#include "open/media/media.h"

enum {
    MAX_LIKELY_ROC = UINT16_MAX, /* and no ID that was drawn at random is likely to be as small */
    MAX_LIKELY_INDEX = 1 << 24,
};

static const mc_trailer_form forms[MC_TRAILER_FORM_COUNT] = {{8, true}, {8, false}, {4, true}, {4, false}};

static bool split(const mc_arrival *arrival, mc_trailer_form form, mc_srtp *reading)
{
    return mc_srtp_split(arrival->octets, &arrival->packet->header, form, reading) &&
           (form.mki_size != 8 || (mc_key_type_of(reading->key_id) == MC_KEY_GMK && reading->guk_id));
}

/* Silence and padding repeat themselves, and a tag does not. */
static bool looks_random(mc_span tag)
{
    return mc_word_at(tag.at) != mc_word_at(tag.at + 4) && mc_word_at(tag.at + 4) != mc_word_at(tag.at + 8) &&
           mc_word_at(tag.at + 8) != mc_word_at(tag.at + 12);
}

bool mc_has_likely_counter(const mc_arrival *arrival, const mc_srtp *reading)
{
    const bool is_control = arrival->packet->header.is_control;
    return reading->index <= (is_control ? MAX_LIKELY_INDEX : MAX_LIKELY_ROC) &&
           (!is_control ||
            (mc_rtcp_size(reading->body) && (reading->is_encrypted || mc_is_whole_rtcp(reading->body))));
}

static unsigned count_zeros(mc_span octets)
{
    unsigned count = 0;
    for (size_t i = 0; i < octets.len; i++)
        count += !octets.at[i];
    return count;
}

/* A quarter of all datagrams begin as RTP does, and the fields of DNS and the like are full of zeros. A tag
 * has as many once in 30,000 packets, and its stream is then known by the next. */
static bool has_fields(const mc_arrival *arrival, const mc_srtp *reading)
{
    return !arrival->packet->header.is_control && count_zeros(reading->tag) > 2;
}

/* Quiet G.711 keeps to a few of its eight segments, and may well end twice in the same octets. */
static bool is_like_speech(mc_span tag)
{
    unsigned segments = 0;
    for (size_t i = 0; i < tag.len; i++)
        segments |= 1U << ((uint8_t)tag.at[i] >> 4 & 7);
    return __builtin_popcount(segments) < 4;
}

static bool is_plausible(const mc_arrival *arrival, const mc_srtp *reading)
{
    const bool is_plain_pattern = reading->key_id == (reading->key_id & UINT8_MAX) * UINT32_C(0x01010101);
    return mc_key_type_of(reading->key_id) != MC_KEY_XPK && reading->key_id > MAX_LIKELY_ROC &&
           !is_plain_pattern &&
           (!reading->guk_id ||
            (reading->guk_id > MAX_LIKELY_ROC && mc_key_type_of(reading->guk_id) == MC_KEY_GMK)) &&
           mc_has_likely_counter(arrival, reading) && looks_random(reading->tag) &&
           !has_fields(arrival, reading) &&
           (arrival->packet->header.is_control || !is_like_speech(reading->tag));
}

/* To go by one packet, its GUK-ID must also look like the hash that it is. */
static bool is_evident(const mc_arrival *arrival, const mc_srtp *reading)
{
    return is_plausible(arrival, reading) &&
           (!reading->guk_id || count_zeros(mc_octets(&reading->guk_id, sizeof reading->guk_id)) < 2);
}

/* 0 if nothing in it is known. A GUK-ID followed by a ROC can pass for a short MKI, and a short MKI followed
 * by a ROC for a long one. */
static unsigned likelihood(const mc_arrival *arrival, const mc_srtp *reading)
{
    mc_store *store = arrival->media->ring->store;
    const bool has_key = mc_store_find(store, (mc_key_name){.kind = MC_NAME_ID, .id = reading->key_id});
    const bool is_known = has_key || mc_rands_of(&store->rands, reading->key_id);
    if (!reading->guk_id)
        return !is_known ? 0 : !mc_has_likely_counter(arrival, reading) ? 1 : has_key ? 4 : 2;
    if (is_known)
        return reading->guk_id > MAX_LIKELY_ROC ? 5 : 1;
    return (mc_key_type_of(reading->guk_id) == MC_KEY_GMK && mc_rands_of(&store->rands, reading->guk_id)) ||
                   (store->spare_keys->len && reading->form.has_roc && is_evident(arrival, reading))
               ? 3
               : 0;
}

size_t mc_read_known_mkis(const mc_arrival *arrival, mc_srtp readings[MC_TRAILER_FORM_COUNT])
{
    const mc_store *store = arrival->media->ring->store;
    unsigned scores[MC_TRAILER_FORM_COUNT];
    size_t count = 0;
    for (size_t i = 0; (store->keys->len || store->rands.count) && i < G_N_ELEMENTS(forms); i++) {
        mc_srtp reading;
        const unsigned score = split(arrival, forms[i], &reading) && looks_random(reading.tag)
                                   ? likelihood(arrival, &reading)
                                   : 0;
        if (!score)
            continue;
        size_t at = count++;
        for (; at && scores[at - 1] < score; at--) {
            scores[at] = scores[at - 1];
            readings[at] = readings[at - 1];
        }
        scores[at] = score;
        readings[at] = reading;
    }
    return count;
}

bool mc_read_mki_of(mc_arrival *arrival, const mc_track *track)
{
    mc_srtp *reading = &arrival->srtp;
    for (int other = 0; track->form.mki_size && other <= 1; other++)
        if (split(arrival, (mc_trailer_form){track->form.mki_size, track->form.has_roc != other}, reading) &&
            reading->key_id == track->stream.key.name.id && reading->guk_id == track->guk_in_mki &&
            (!other || mc_has_likely_counter(arrival, reading)))
            return true;
    return false;
}

bool mc_read_evident_mki(mc_arrival *arrival)
{
    /* RTP's trailer has less to tell it by than RTCP's: only the longest is unlike plain speech. */
    const size_t count = arrival->packet->header.is_control ? G_N_ELEMENTS(forms) : 1;
    for (size_t i = 0; i < count; i++)
        if (split(arrival, forms[i], &arrival->srtp) && is_evident(arrival, &arrival->srtp))
            return true;
    return false;
}

bool mc_read_repeated_mki(mc_arrival *arrival, const mc_sighting *previous)
{
    const mc_srtp *reading = &arrival->srtp;
    for (size_t i = 0; i < G_N_ELEMENTS(forms); i++) {
        if (!split(arrival, forms[i], &arrival->srtp))
            continue;
        const char *tag =
            previous->tail + sizeof previous->tail - (mc_end(arrival->octets) - reading->tag.at);
        bool is_repeated = memcmp(tag + MC_GCM_TAG_SIZE, mc_end(reading->tag), forms[i].mki_size) == 0;
        for (size_t at = 0; is_repeated && at < MC_GCM_TAG_SIZE; at += MC_WORD_SIZE)
            is_repeated = mc_word_at(tag + at) != mc_word_at(reading->tag.at + at);
        if (is_repeated && (is_plausible(arrival, reading) ||
                            (likelihood(arrival, reading) > 1 && looks_random(reading->tag))))
            return true;
    }
    return false;
}

bool mc_read_missing_mki(mc_arrival *arrival)
{
    return split(arrival, (mc_trailer_form){0, false}, &arrival->srtp) &&
           mc_has_likely_counter(arrival, &arrival->srtp) && looks_random(arrival->srtp.tag);
}

bool mc_is_wrapped_srtp(mc_arrival *arrival)
{
    mc_srtp readings[MC_TRAILER_FORM_COUNT];
    arrival->packet->header = (mc_rtp_header){0};
    if (!arrival->media->contexts->len || !mc_read_known_mkis(arrival, readings) ||
        !is_plausible(arrival, readings))
        return false;
    const uint64_t stray = mc_mix(mc_hash_endpoint(&arrival->datagram->sender), readings->key_id);
    const bool is_second = arrival->media->last_stray == stray || readings->form.has_roc;
    arrival->media->last_stray = stray;
    return is_second;
}
