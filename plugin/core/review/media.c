#include "review/media.h"

#include "review/nonces.h"

enum {
    RECENT_SLOTS = 4096
};

/* An RTP packet that a server may be about to pass on. */
typedef struct {
    uint64_t name;
    uint64_t value; /* what must stay the same in a copy with that name */
    uint32_t frame;
    const mc_stream *stream;
} recent;

typedef struct {
    uint8_t marks[RECENT_SLOTS]; /* some bits of each name: small enough to stay in the cache */
    recent slots[RECENT_SLOTS];
} recent_packets;

struct mc_media_history {
    mc_nonces nonces[2]; /* of SRTP, and of SRTCP, which voice would otherwise push out */
    GArray *indexes; /* by stream: the latest estimate for packets that have no ROC and cannot be opened */
    recent_packets by_tag;
    recent_packets by_header;
};

mc_media_history *mc_media_history_new(void)
{
    mc_media_history *history = g_new0(mc_media_history, 1);
    for (size_t i = 0; i < G_N_ELEMENTS(history->nonces); i++)
        mc_nonces_init(&history->nonces[i]);
    history->indexes = g_array_new(FALSE, TRUE, sizeof(uint64_t));
    return history;
}

void mc_media_history_free(mc_media_history *history)
{
    for (size_t i = 0; i < G_N_ELEMENTS(history->nonces); i++)
        mc_nonces_clear(&history->nonces[i]);
    g_array_unref(history->indexes);
    g_free(history);
}

#define FIND(review, rule, ...) \
    mc_add_stream_finding((review)->arena, (review)->stream, rule, (review)->datagram->frame, __VA_ARGS__)

static void apply(const mc_media_reviewing *review, mc_rule rule)
{
    mc_rule_set_put(&review->stream->applied, rule, true);
}

static uint64_t hash_mki(const mc_packet *packet)
{
    return (uint64_t)packet->stream->key.name.id << 32 |
           (packet->mki.len > MC_WORD_SIZE ? packet->stream->guk_id : 0);
}

static uint64_t front_of(mc_span tag)
{
    uint64_t front;
    memcpy(&front, tag.at, sizeof front);
    return front;
}

static void review_clear(const mc_media_reviewing *review)
{
    const mc_packet *packet = review->packet;
    mc_stream_finding *finding = NULL;
    if (packet->floor.count)
        finding = FIND(review, MC_RULE_FLOOR_IN_CLEAR, "%s is sent in clear", packet->floor.first->title);
    else if (packet->header.is_control)
        finding = FIND(review, MC_RULE_MEDIA_IN_CLEAR, "RTCP is sent in clear");
    /* The first packet may yet turn out to have an MKI. */
    else if (review->stream->packets[MC_CLEAR] > 1)
        finding =
            FIND(review, MC_RULE_MEDIA_IN_CLEAR, "RTP has no MKI: it is in clear, or its key is not named");
    if (finding && review->required->media)
        finding->severity = MC_ERROR;
}

static bool is_multicast(const mc_endpoint *end)
{
    return end->size == 4 ? end->octets[0] >> 4 == 14 : end->octets[0] == UINT8_MAX;
}

static void review_purpose(const mc_media_reviewing *review)
{
    const bool is_control = review->packet->header.is_control;
    const uint32_t id = review->stream->key.name.id;
    const mc_key_type type = mc_key_type_of(id);
    const bool is_for_media = type == MC_KEY_GMK || type == MC_KEY_PCK;
    /* Off the network RTCP shares RTP's key (7.4). MCData over MBMS is SRTP under a MuSiK (TS 24.582 10). */
    if (is_control ? is_for_media && !review->is_on_network
                   : type == MC_KEY_MUSIK && is_multicast(&review->stream->receiver))
        return;
    apply(review, MC_RULE_MEDIA_KEY_PURPOSE);
    if (is_control == is_for_media || type == MC_KEY_XPK)
        FIND(review, MC_RULE_MEDIA_KEY_PURPOSE, "%s is under key ID %08x, which has purpose tag %u (%s)",
             is_control ? "RTCP" : "RTP", id, id >> 28,
             type == MC_KEY_XPK ? "not assigned" : mc_key_type_names[type]);
}

static uint64_t index_without_key(const mc_media_reviewing *review)
{
    GArray *indexes = review->media->indexes;
    if (review->packet->has_whole_index)
        return review->packet->index;
    if (indexes->len <= review->stream->number)
        g_array_set_size(indexes, review->stream->number + 1);
    uint64_t *latest = &g_array_index(indexes, uint64_t, review->stream->number);
    return *latest = mc_nearest_index(*latest ? *latest : UINT64_C(1) << 32, review->packet->header.sequence);
}

/* A relayed copy has the same tag, so it does not count. */
static void review_nonce(const mc_media_reviewing *review)
{
    const mc_packet *packet = review->packet;
    const bool is_good = packet->status == MC_GOOD;
    /* With no key, neither the CS-ID of a private call's direction nor the ROC of another stream is known. */
    const bool is_alone = !packet->has_whole_index || review->stream->key.type == MC_KEY_PCK;
    const uint64_t owner = is_good    ? mc_mix_pair(1, packet->context)
                           : is_alone ? mc_mix_pair(2, review->stream->number)
                                      : mc_mix_pair(3, hash_mki(packet));
    const uint64_t index = is_good ? packet->index : index_without_key(review);
    if (is_good)
        apply(review, MC_RULE_NONCE_REUSE);
    if (!mc_note_nonce(&review->media->nonces[packet->header.is_control], mc_mix(owner, packet->header.ssrc),
                       index, front_of(packet->tag)))
        return;
    mc_stream_finding *finding = FIND(
        review, MC_RULE_NONCE_REUSE, "%s %u is used twice with this key and SSRC, for different content%s",
        packet->header.is_control ? "index" : "sequence number",
        packet->header.is_control ? (uint32_t)index : packet->header.sequence,
        is_good ? "" : "; or one of the two packets was altered, which only the key can tell");
    finding->severity = is_good ? MC_ERROR : finding->packets == 1 ? MC_WARNING : finding->severity;
}

/* The original of a packet that the sender has changed in passing it on, or NULL. */
static const recent *compare_with_recent(const mc_media_reviewing *review, recent_packets *all, uint64_t name,
                                         uint64_t value)
{
    recent *slot = &all->slots[name % RECENT_SLOTS];
    uint8_t *mark = &all->marks[name % RECENT_SLOTS];
    const mc_stream *stream = review->stream;
    const bool is_relayed = *mark == name >> 56 && slot->stream && slot->name == name &&
                            mc_same_host(&slot->stream->receiver, &stream->sender) &&
                            !mc_same_host(&slot->stream->sender, &stream->receiver);
    *mark = (uint8_t)(name >> 56);
    if (!is_relayed)
        *slot = (recent){name, value, review->datagram->frame, stream};
    return is_relayed ? slot : NULL;
}

static void review_relay(const mc_media_reviewing *review)
{
    const mc_packet *packet = review->packet;
    const mc_rtp_header *header = &packet->header;
    const uint64_t payload =
        mc_mix_octets(0, mc_between(packet->octets.at + header->size, mc_end(packet->tag)));
    const uint64_t name =
        mc_mix_pair(hash_mki(packet) + header->sequence, (uint64_t)header->ssrc << 32 | header->timestamp);
    const recent *same_tag =
        compare_with_recent(review, &review->media->by_tag, front_of(packet->tag), header->ssrc);
    const recent *same_header = compare_with_recent(review, &review->media->by_header, name, payload);
    if (same_tag || same_header)
        apply(review, MC_RULE_MEDIA_ALTERED);
    const bool has_other_ssrc = same_tag && same_tag->value != header->ssrc;
    if (packet->status == MC_GOOD || (!has_other_ssrc && (!same_header || same_header->value == payload)))
        return;
    mc_stream_finding *finding = FIND(review, MC_RULE_MEDIA_ALTERED, "it passes on a packet with another %s",
                                      has_other_ssrc ? "SSRC" : "payload");
    if (finding->packets == 1)
        finding->related_frame = (has_other_ssrc ? same_tag : same_header)->frame;
}

static void review_talker(const mc_media_reviewing *review)
{
    const mc_floor_grant *grant = &review->packet->grant;
    const char *talker = review->stream->talker;
    apply(review, MC_RULE_WRONG_TALKER);
    if (grant->is_talker)
        return;
    mc_stream_finding *finding =
        FIND(review, MC_RULE_WRONG_TALKER, "the floor is %.300s's, but GUK-ID %08x is %.300s%s", grant->user,
             review->stream->guk_id, talker ? talker : "not", talker ? "'s" : " that user's");
    /* Floor control may show an alias, or hide who talks. */
    finding->severity = talker ? MC_ERROR : MC_WARNING;
    finding->related_frame = finding->related_frame ? finding->related_frame : grant->frame;
}

static void review_key(const mc_media_reviewing *review)
{
    const mc_key_use *key = &review->stream->key;
    const mc_datagram *datagram = review->datagram;
    static const char *const faults[] = {[MC_KEY_REVOKED] = "although it is revoked",
                                         [MC_KEY_EXPIRED] = "after its expiry",
                                         [MC_KEY_NOT_YET_ACTIVE] = "before its activation"};
    const char *fault =
        faults[mc_key_period_at(&key->validity, (uint64_t)MAX(datagram->time, 0) / G_USEC_PER_SEC)];
    if (key->validity.activation || key->validity.expiry)
        apply(review, MC_RULE_KEY_VALIDITY);
    if (fault)
        FIND(review, MC_RULE_KEY_VALIDITY, "%s %08x is used %s", mc_key_type_names[key->type], key->name.id,
             fault)
            ->related_frame = key->frame;
    const mc_bond download =
        key->type == MC_KEY_CSK && key->user
            ? mc_latest_download(review->signalling, &datagram->sender, key->user, datagram->frame)
            : (mc_bond){0};
    if (!download.frame)
        return;
    apply(review, MC_RULE_OLD_CSK);
    if (download.value == key->name.id)
        return;
    mc_stream_finding *finding =
        FIND(review, MC_RULE_OLD_CSK, "CSK %08x is used, though the client has accepted CSK %08x",
             key->name.id, download.value);
    /* Nothing in RTCP shows that it goes to the server that sent the new key. */
    finding->severity = MC_WARNING;
    finding->related_frame = download.frame;
}

static void review_protected(const mc_media_reviewing *review)
{
    const mc_packet *packet = review->packet;
    const mc_stream *stream = review->stream;
    if (stream->first_frame == review->datagram->frame ||
        stream->packets[MC_GOOD] + stream->packets[MC_UNVERIFIED] <= 2)
        review_purpose(review);
    if (packet->status == MC_BAD) {
        FIND(review, MC_RULE_MEDIA_BAD,
             "the tag does not match under %s %08x, which has authenticated other packets",
             mc_key_type_names[stream->key.type], stream->key.name.id);
    } else {
        review_nonce(review);
        if (!packet->is_encrypted)
            FIND(review, MC_RULE_MEDIA_FORM, "SRTCP is not encrypted: its E bit is 0");
    }
    if (!packet->header.is_control)
        review_relay(review);
    if (packet->status != MC_GOOD)
        return;
    apply(review, MC_RULE_MEDIA_BAD);
    apply(review, MC_RULE_MEDIA_FORM);
    if (packet->is_encrypted)
        apply(review, packet->floor.count ? MC_RULE_FLOOR_IN_CLEAR : MC_RULE_MEDIA_IN_CLEAR);
    review_key(review);
    if (packet->grant.user)
        review_talker(review);
}

void mc_review_packet(const mc_media_reviewing *review)
{
    const mc_packet *packet = review->packet;
    if (packet->status == MC_CLEAR)
        review_clear(review);
    else if (packet->mki.at)
        review_protected(review);
    else if (packet->reason == MC_REASON_NO_MKI && packet->header.is_control)
        FIND(review, MC_RULE_MEDIA_FORM, "SRTCP has no MKI");
    if (!packet->keying)
        return;
    if (packet->keying->verdict != MC_UNVERIFIED)
        apply(review, MC_RULE_MIKEY_SIGNATURE_BAD);
    if (packet->keying->verdict == MC_BAD)
        FIND(review, MC_RULE_MIKEY_SIGNATURE_BAD, "MIKEY message in Connect: %s",
             mc_reasons[packet->keying->reason].text);
}
