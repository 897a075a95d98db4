/* What is kept of a capture's media between its packets. It grows with the streams, not with the packets. */
#pragma once

#include "calls/floor.h"
#include "keys/kdf.h"
#include "keys/keyring.h"

/* Under a short group MKI no packet names its talker, and talkers may take turns with one SSRC. A good packet
 * then proves its talker's keys, but not those of the next, who may be unknown. */
/* The frames from a failing packet that may be another talker's to the next good one. */
typedef struct {
    uint32_t earlier; /* its number, from 1 */
    uint32_t from;
    uint32_t until;
} mc_doubt;

/* The latest good packet of a context. */
typedef struct {
    uint32_t frame;
    uint32_t timestamp;
    uint16_t sequence;
    uint16_t doubt_count;
    uint32_t latest_doubt;
} mc_turn;

typedef struct {
    mc_table *latest;
    GArray *doubts;
} mc_turns;

/* These two are for first visits. `context` stands for the MKI and the SSRC. */
void mc_note_good_turn(mc_turns *turns, uint64_t context, const mc_rtp_header *header, uint32_t frame);
/* `changed` is the last frame in which the floor may have changed hands, or 0. */
void mc_note_failed_turn(mc_turns *turns, uint64_t context, const mc_rtp_header *header, uint32_t frame,
                         uint32_t changed);
/* Whether another talker may have taken over since the last good packet before that frame. */
bool mc_is_turn_in_doubt(const mc_turns *turns, uint64_t context, uint32_t frame);

enum {
    MC_MAX_DATAGRAM_SIZE = UINT16_MAX,
    MC_SIGHTING_SLOTS = 4096,
    MC_LONGEST_RTP_TRAILER = MC_GCM_TAG_SIZE + 3 * MC_WORD_SIZE,
};

/* Session keys that have authenticated a packet. */
typedef struct mc_context {
    struct mc_context *next; /* under the same MKI */
    const mc_key *key;
    mc_srtp_recipe recipe;
    mc_srtp_keys keys;
    uint32_t serial; /* from 1 */
} mc_context;

/* An index that was authenticated, from which those of later frames are estimated. */
typedef struct mc_anchor {
    struct mc_anchor *earlier;
    uint32_t frame;
    uint64_t index;
} mc_anchor;

/* A stream, with what is needed to open its next packet. */
typedef struct mc_track {
    mc_stream stream;
    struct mc_track *older; /* with the same ports and SSRC */
    mc_trailer_form form;
    uint32_t guk_in_mki;       /* 0 unless the MKI has 8 octets */
    const mc_context *context; /* that opened a packet last */
    size_t clear_size;         /* likewise, for SRTCP */
    mc_anchor *anchor;
    uint32_t anchor_count;
    uint32_t first_good_frame;
    uint32_t limit_frame;     /* where a search was first cut short */
    uint32_t failures;        /* in a row */
    uint32_t searched_with;   /* the generation of the keys at the last search */
    uint32_t named_with;      /* the count of users when its talker was last looked for */
    uint32_t compared_grants; /* the count of grants when its talker was last compared with them */
    uint32_t compared_frame;  /* of the grant that it was compared with */
} mc_track;

/* The latest RTP packet of a stream whose MKI is not known. */
typedef struct {
    uint64_t flow;
    uint32_t frame;
    int64_t time;
    mc_track *counted_in; /* or NULL */
    bool has_had_turn;    /* a later packet of the flow has come */
    char tail[MC_LONGEST_RTP_TRAILER];
} mc_sighting;

typedef struct mc_media {
    mc_arena *arena;
    mc_keyring *ring;
    const mc_calls *calls;
    GPtrArray *tracks;
    mc_table *flows;        /* by ports and SSRC: the number of the newest track, from 1 */
    mc_table *proven_ports; /* by a pair of ports: the index of the last track to begin or resume with a good
                               packet */
    mc_track *overflow;
    uint64_t last_stray; /* the sender and key ID of the last datagram that only ended as SRTP does */
    mc_sighting sightings[MC_SIGHTING_SLOTS];
    GPtrArray *contexts;
    mc_table *first_contexts; /* by MKI: a serial */
    mc_table *proofs;         /* the first frame in which a context authenticated a packet */
    mc_turns turns;
    mc_table *settled_gmks; /* the IDs of keys whose GMK-ID a packet has shown */
    uint32_t spare_trials;
    GPtrArray *users; /* who may talk */
    GHashTable *user_set;
    bool lacks_talker; /* a packet could not be opened for want of one */
    char clear[MC_MAX_DATAGRAM_SIZE];
} mc_media;

/* One packet on its way through the steps. */
typedef struct {
    mc_media *media;
    const mc_datagram *datagram;
    mc_span octets;
    mc_packet *packet;
    mc_srtp srtp;
    mc_path path;
} mc_arrival;

mc_media *mc_media_new(mc_keyring *ring, const mc_calls *calls);
/* Wipes the session keys. */
void mc_media_free(mc_media *media);

/* Deciding whether a datagram is MC media, and of which stream. The packet has only its header so far, if
 * that could be read. This fills in its stream, status and plaintext, and counts it. NULL if it is not MC
 * media. */
mc_track *mc_open_packet(mc_arrival *arrival, bool has_header);

/* Finding a packet's MKI. Nothing in a packet says whether it has one, or how long it is. */
enum {
    MC_TRAILER_FORM_COUNT = 4
};

/* The readings of the packet's end that name a key or a RAND that is known, the likeliest first. */
size_t mc_read_known_mkis(const mc_arrival *arrival, mc_srtp readings[MC_TRAILER_FORM_COUNT]);
/* Whether its index or ROC is small, and RTCP has the length that it states. */
bool mc_has_likely_counter(const mc_arrival *arrival, const mc_srtp *reading);
/* The reading that has the track's MKI. A ROC may come and go (RFC 4771). */
bool mc_read_mki_of(mc_arrival *arrival, const mc_track *track);
/* By its form alone, where one packet is enough to tell. */
bool mc_read_evident_mki(mc_arrival *arrival);
/* An RTP packet that ends as the one before it did, behind a tag that is all different. */
bool mc_read_repeated_mki(mc_arrival *arrival, const mc_sighting *previous);
/* SRTCP that has a tag and an index, but no MKI. */
bool mc_read_missing_mki(mc_arrival *arrival);

/* Opening a packet whose MKI has been read. Senders differ in how they derive keys, so the ways are tried in
 * the order of their likelihood, and the tag decides. */

/* True if the packet is Good, and has been filled in. */
bool mc_open_srtp(const mc_arrival *arrival, mc_track *track);
/* Why it is not, which may make it Bad. */
mc_reason mc_explain_srtp(const mc_arrival *arrival, mc_track *track);

/* Looking for the session keys, and the roll-over counter, under which a packet's tag is valid. */

/* On success the track has the context, and the media's buffer has the plaintext. */
typedef struct {
    const mc_arrival *arrival;
    mc_track *track;
    uint64_t mki;   /* a hash */
    uint64_t index; /* the estimate, and then the one that fitted */
    uint32_t trials;
    bool is_cut_short; /* by the limit on trials */
} mc_srtp_search;

/* Those that have worked under this MKI, with the estimated index. */
bool mc_try_known_contexts(mc_srtp_search *search);
/* Every key, RAND, talker and variant that may fit. */
bool mc_search_contexts(mc_srtp_search *search);

/* Who talks in a group stream. Its keys are derived with the talker's GUK-ID, which a user ID gives
 * (TS 33.180 7.4.2). */

/* The users who may talk: the one whom floor control names for the SSRC, then those of this key and of USER
 * lines, then all that the capture has shown, then those of other keys. */
typedef struct {
    const char *granted;
    const mc_user *lists[3];
    const mc_key_set *key_set;
    const GPtrArray *seen;
    guint seen_count;
    const GPtrArray *keys;
    guint keys_done;
    const mc_user *of_key;
} mc_talkers;

mc_talkers mc_talkers_of(const mc_media *media, const mc_key *key, const mc_stream *stream);
/* NULL after the last. */
const char *mc_next_talker(mc_talkers *talkers);
/* It grows whenever another user becomes known. */
uint32_t mc_count_talkers(const mc_media *media);

/* `user` may be NULL. */
void mc_note_user(mc_media *media, const char *user);
/* Those of its MIKEY messages, and of a call's signalling. */
void mc_note_users(mc_media *media, const mc_result *result);
/* For a Good packet. Names the stream's talker, and tells the packet if floor control has named another. */
void mc_name_talker(const mc_arrival *arrival, mc_track *track);
/* For a datagram that is not taken as media: whether it ends in a known MKI, with a counter or for the
 * second time. It is then SRTP in some wrapper. */
bool mc_is_wrapped_srtp(mc_arrival *arrival);
