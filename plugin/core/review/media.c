/* The rules for streams. */
#include "calls/demands.h"
#include "calls/dialogs.h"
#include "calls/keys.h"
#include "calls/packets.h"
#include "review/reviewing.h"

static bool has_finding(const mc_stream *stream, mc_rule rule)
{
    MC_EACH (const mc_stream_finding, finding, stream->findings)
        if (finding->first.rule == rule)
            return true;
    return false;
}

/* Servers protect RTCP anew on each leg, but only pass RTP on (TS 24.380 13.3.2). */
static void attribute(const mc_media_reviewing *review, mc_finding *found)
{
    const mc_relaying *relaying = &review->relaying;
    const mc_stream *source = relaying->is_intact ? relaying->stream : NULL;
    found->at_fault = (mc_author){review->stream->sender, false};
    /* Damage is the last sender's, unless the packet was seen to come to it so. */
    if (review->packet->header.is_control ||
        (!source && (relaying->stream || found->rule == MC_RULE_MEDIA_BAD)))
        return;
    /* The capture may have lost this one original. */
    source = source ? source : review->stream->relayed;
    found->is_repeat = source && has_finding(source, found->rule);
    /* What was right on its own leg has been put on the wrong one. */
    if ((found->rule == MC_RULE_WRONG_MEDIA_KEY || found->rule == MC_RULE_WRONG_TALKER) && source &&
        !found->is_repeat && mc_rule_set_has(&source->applied, found->rule))
        return;
    source = source ? source : review->stream;
    found->at_fault = (mc_author){source->sender, source->is_from_server && !source->alters};
}

mc_stream_finding *mc_find_in_stream(const mc_media_reviewing *review, mc_rule rule,
                                     const mc_endpoint *at_fault, uint32_t related_frame, const char *format,
                                     ...)
{
    mc_arena *arena = review->calls->media.arena;
    mc_finding found = {.rule = rule, .severity = mc_rules[rule].severity, .related_frame = related_frame};
    if (at_fault)
        found.at_fault.endpoint = *at_fault;
    else
        attribute(review, &found);
    mc_stream_finding *finding = mc_add_stream_finding(arena, review->stream, found, review->datagram->frame);
    if (finding->packets == 1) {
        va_list arguments;
        va_start(arguments, format);
        const mc_wording wording = mc_word(arena, format, arguments);
        va_end(arguments);
        finding->first.text = wording.text;
        finding->first.cause = wording.cause;
    }
    return finding;
}

/* RTCP that is not floor control is under the same key as that, and goes with the media. */
static void apply_documents(const mc_media_reviewing *review, mc_finding *finding)
{
    const mc_packet *packet = review->packet;
    const mc_dialog *dialog = packet->dialog;
    const mc_calls *calls = review->calls;
    const uint32_t now = review->datagram->frame;
    if (!dialog || !calls->demands->len)
        return;
    const bool is_control = packet->header.is_control;
    const mc_services services = dialog->services ? dialog->services : 1 << MC_SERVICE_MCPTT;
    const mc_protections wanted =
        (is_control ? MC_PROTECT_CONTROL : 0) | (packet->floor.count ? 0 : MC_PROTECT_MEDIA);
    /* Between servers the service configuration decides on floor control. */
    const bool is_trunk = is_control && review->stream->is_from_server && review->stream->is_to_server;
    uint32_t frame = 0;
    if (is_trunk && packet->floor.count)
        frame = mc_demanded_in(calls, services, NULL, MC_PROTECT_SERVERS_CONTROL, now);
    else if (!is_trunk && dialog->group)
        frame = mc_demanded_in(calls, services, dialog->group, wanted, now);
    if (!frame)
        return;
    finding->severity = MC_ERROR;
    finding->related_frame = frame;
    finding->text = mc_format(calls->media.arena, "%s; the %s in %s demands protection", finding->text,
                              is_trunk ? "service configuration" : "group document",
                              mc_name_place(review->places, calls->media.arena, frame));
}

static void review_clear(const mc_media_reviewing *review)
{
    const mc_packet *packet = review->packet;
    mc_stream_finding *finding = NULL;
    if (packet->floor.count)
        finding = mc_find_in_stream(review, MC_RULE_FLOOR_IN_CLEAR, NULL, 0, "%s is sent in clear",
                                    packet->floor.first->title);
    else if (packet->header.is_control)
        finding = mc_find_in_stream(review, MC_RULE_MEDIA_IN_CLEAR, NULL, 0, "RTCP is sent in clear");
    /* The first packet may yet turn out to have an MKI. */
    else if (review->stream->packets[MC_CLEAR] > 1)
        finding = mc_find_in_stream(review, MC_RULE_MEDIA_IN_CLEAR, NULL, 0,
                                    "RTP has no MKI: it is in clear, or its key is not named");
    if (finding && review->required->media)
        finding->first.severity = MC_ERROR;
    else if (finding && finding->first.severity != MC_ERROR)
        apply_documents(review, &finding->first);
}

static bool is_on_network(const mc_media_reviewing *review)
{
    const mc_datagram *datagram = review->datagram;
    if (mc_is_off_network(review->packet->dialog))
        return false;
    return review->is_announced || mc_is_in_network(review->calls, &datagram->sender, datagram->frame) ||
           mc_is_in_network(review->calls, &datagram->receiver, datagram->frame);
}

static void review_purpose(const mc_media_reviewing *review)
{
    const bool is_control = review->packet->header.is_control;
    const uint32_t id = review->stream->key.name.id;
    const mc_key_type type = mc_key_type_of(id);
    const bool is_for_media = type == MC_KEY_GMK || type == MC_KEY_PCK;
    /* Off the network RTCP shares RTP's key (7.4). MCData over MBMS is SRTP under a MuSiK (TS 24.582 10). */
    if (is_control ? is_for_media && !is_on_network(review)
                   : type == MC_KEY_MUSIK && mc_is_multicast(&review->stream->receiver))
        return;
    mc_apply_to_stream(review, MC_RULE_MEDIA_KEY_PURPOSE);
    if (is_control == is_for_media || type == MC_KEY_XPK)
        mc_find_in_stream(review, MC_RULE_MEDIA_KEY_PURPOSE, NULL, 0,
                          "%s is under key ID %08x, which has purpose tag %u (%s)",
                          is_control ? "RTCP" : "RTP", id, id >> 28,
                          type == MC_KEY_XPK ? "not assigned" : mc_key_type_names[type]);
}

static uint64_t index_without_key(const mc_media_reviewing *review)
{
    uint64_t *latest = &review->stream->guessed_index;
    if (review->packet->has_whole_index)
        return review->packet->index;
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
                                      : mc_mix_pair(3, mc_mki_of(packet));
    const uint64_t index = is_good ? packet->index : index_without_key(review);
    if (is_good)
        mc_apply_to_stream(review, MC_RULE_NONCE_REUSE);
    if (!mc_note_nonce(review->calls->media.packets, packet, mc_mix(owner, packet->header.ssrc), index))
        return;
    mc_stream_finding *finding = mc_find_in_stream(
        review, MC_RULE_NONCE_REUSE, NULL, 0,
        "%s %u is used twice with this key and SSRC, for different content%s",
        packet->header.is_control ? "index" : "sequence number",
        packet->header.is_control ? (uint32_t)index : packet->header.sequence,
        is_good ? "" : "; or one of the two packets was altered, which only the key can tell");
    finding->first.severity = is_good                 ? MC_ERROR
                              : finding->packets == 1 ? MC_WARNING
                                                      : finding->first.severity;
}

static void review_relay(const mc_media_reviewing *review)
{
    const mc_relaying *relaying = &review->relaying;
    if (relaying->stream)
        mc_apply_to_stream(review, MC_RULE_MEDIA_ALTERED);
    if (relaying->change && review->packet->status != MC_GOOD)
        mc_find_in_stream(review, MC_RULE_MEDIA_ALTERED, NULL, relaying->frame,
                          "it passes on a packet with another %s", relaying->change);
}

static void review_talker(const mc_media_reviewing *review)
{
    const mc_floor_grant *grant = &review->packet->grant;
    const char *talker = review->stream->talker;
    mc_apply_to_stream(review, MC_RULE_WRONG_TALKER);
    if (grant->is_talker)
        return;
    mc_stream_finding *finding =
        mc_find_in_stream(review, MC_RULE_WRONG_TALKER, NULL, grant->frame,
                          "the floor is %.300s's, but GUK-ID %08x is %.300s%s", grant->user,
                          review->stream->guk_id, talker ? talker : "not", talker ? "'s" : " that user's");
    /* Floor control may show an alias, or hide who talks. */
    finding->first.severity = talker ? MC_ERROR : MC_WARNING;
}

static void review_key(const mc_media_reviewing *review)
{
    const mc_key_use *key = &review->stream->key;
    const mc_datagram *datagram = review->datagram;
    static const char *const faults[] = {[MC_KEY_REVOKED] = "although it is revoked",
                                         [MC_KEY_EXPIRED] = "after its expiry",
                                         [MC_KEY_NOT_YET_ACTIVE] = "before its activation"};
    const char *fault =
        faults[mc_key_period_at(&key->validity, (uint64_t)MAX(mc_seconds(datagram->time), 0))];
    if (key->validity.activation || key->validity.expiry)
        mc_apply_to_stream(review, MC_RULE_KEY_VALIDITY);
    if (fault)
        mc_find_in_stream(review, MC_RULE_KEY_VALIDITY, NULL, key->frame, "%s %08x is used %s",
                          mc_key_type_names[key->type], key->name.id, fault);
    const mc_fact download =
        key->type == MC_KEY_CSK && key->user
            ? mc_latest_download(review->calls, &datagram->sender, key->user, datagram->frame)
            : (mc_fact){0};
    if (!download.frame)
        return;
    mc_apply_to_stream(review, MC_RULE_OLD_CSK);
    if (download.value == key->name.id)
        return;
    mc_stream_finding *finding = mc_find_in_stream(
        review, MC_RULE_OLD_CSK, NULL, download.frame,
        "CSK %08x is used, though the client has accepted CSK %08x", key->name.id, download.value);
    /* Nothing in RTCP shows that it goes to the server that sent the new key. */
    finding->first.severity = MC_WARNING;
}

static void review_key_owner(const mc_media_reviewing *review)
{
    static const struct {
        const char *text;
        mc_severity severity;
    } faults[] = {
        [MC_KEY_OF_OTHER_USER] = {"is another user's than the one of this leg", MC_ERROR},
        [MC_KEY_OF_OTHER_LEG] = {"is not the kind of key that protects this leg's signalling", MC_ERROR},
        [MC_KEY_OF_OTHER_CALL] = {"is another call's", MC_ERROR},
        [MC_KEY_OF_NO_CALL] = {"is not this call's, unless the capture lacks a later offer", MC_WARNING},
        [MC_KEY_OF_OTHER_GROUP] = {"is another group's", MC_ERROR},
        [MC_KEY_OF_LENDING_GROUP] = {"is another group's, which is right only if this one is temporary",
                                     MC_WARNING},
        [MC_KEY_OF_OTHER_KIND] = {"is not for this kind of call", MC_ERROR},
    };
    const mc_dialog *dialog = review->packet->dialog;
    mc_stream *stream = review->stream;
    const mc_dialog *last = stream->fitting_dialog;
    /* The last call's packets may still be in flight. */
    if (!dialog || dialog == last ||
        (last && last->end_frame && mc_is_current(last, review->datagram->frame, review->datagram->time)))
        return;
    const mc_key_standing standing =
        mc_judge_media_key(review->calls, dialog, stream, review->datagram->frame);
    if (standing.fit == MC_KEY_FITS) {
        stream->fitting_dialog = dialog;
        mc_apply_to_stream(review, MC_RULE_WRONG_MEDIA_KEY);
    } else if (standing.fit) {
        mc_find_in_stream(review, MC_RULE_WRONG_MEDIA_KEY, NULL, standing.frame, "%s %08x %s",
                          mc_key_type_names[stream->key.type], stream->key.name.id, faults[standing.fit].text)
            ->first.severity = faults[standing.fit].severity;
    }
}

static void review_protected(const mc_media_reviewing *review)
{
    const mc_packet *packet = review->packet;
    const mc_stream *stream = review->stream;
    if (stream->first_frame == review->datagram->frame ||
        stream->packets[MC_GOOD] + stream->packets[MC_UNVERIFIED] <= 2)
        review_purpose(review);
    if (packet->status == MC_BAD) {
        mc_find_in_stream(review, MC_RULE_MEDIA_BAD, NULL, 0,
                          "the tag does not match under %s %08x, which has authenticated other packets",
                          mc_key_type_names[stream->key.type], stream->key.name.id);
    } else {
        review_nonce(review);
        if (!packet->is_encrypted)
            mc_find_in_stream(review, MC_RULE_MEDIA_FORM, NULL, 0, "SRTCP is not encrypted: its E bit is 0");
    }
    if (!packet->header.is_control)
        review_relay(review);
    if (packet->status != MC_GOOD)
        return;
    mc_apply_to_stream(review, MC_RULE_MEDIA_BAD);
    mc_apply_to_stream(review, MC_RULE_MEDIA_FORM);
    if (packet->is_encrypted)
        mc_apply_to_stream(review, packet->floor.count ? MC_RULE_FLOOR_IN_CLEAR : MC_RULE_MEDIA_IN_CLEAR);
    review_key(review);
    review_key_owner(review);
    if (packet->grant.user)
        review_talker(review);
}

/* What the rules on messages have found in a Connect's MIKEY message. */
static void adopt_findings(const mc_media_reviewing *review, const mc_result *keying)
{
    mc_arena *arena = review->calls->media.arena;
    for (mc_rule rule = 0; rule < MC_RULE_COUNT; rule++)
        if (mc_rule_set_has(&keying->passed, rule))
            mc_apply_to_stream(review, rule);
    MC_EACH (const mc_finding, found, keying->findings) {
        mc_stream_finding *finding =
            mc_add_stream_finding(arena, review->stream, *found, review->datagram->frame);
        if (finding->packets > 1)
            continue;
        finding->first.text = mc_join(arena, "MIKEY message in Connect: ", found->text, NULL);
        finding->first.cause = mc_join(arena, "MIKEY message in Connect: ", found->cause, NULL);
        finding->first.wire = MC_ABSENT;
    }
}

/* Its first packets, whose originals the capture lacks, came from the same source. */
static void note_source(mc_stream *stream, const mc_stream *source)
{
    for (mc_stream_finding *finding = stream->relayed ? NULL : stream->findings.first; finding;
         finding = finding->next) {
        if (finding->first.at_fault.only_relays && has_finding(source, finding->first.rule)) {
            finding->first.at_fault = (mc_author){source->sender, source->is_from_server && !source->alters};
            finding->first.is_repeat = true;
        }
    }
    stream->relayed = source;
}

void mc_review_packet(const mc_media_reviewing *review)
{
    const mc_packet *packet = review->packet;
    if (packet->reason == MC_REASON_LIMIT)
        return;
    if (review->relaying.is_intact)
        note_source(review->stream, review->relaying.stream);
    else if (review->relaying.stream)
        review->stream->alters = true;
    if (packet->status == MC_CLEAR)
        review_clear(review);
    else if (packet->mki.at)
        review_protected(review);
    else if (packet->reason == MC_REASON_NO_MKI && packet->header.is_control)
        mc_find_in_stream(review, MC_RULE_MEDIA_FORM, NULL, 0, "SRTCP has no MKI");
    mc_review_floor(review);
    if (packet->keying)
        adopt_findings(review, packet->keying);
}
