/* What is kept of a capture's media between its packets. It grows with the streams, not with the packets. */
#pragma once

#include "calls/floor.h"
#include "keys/keyring.h"
#include "keys/srtp.h"
#include "open/media/turns.h"
#include "result/input.h"
#include "result/media.h"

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
    mc_sighting sightings[MC_SIGHTING_SLOTS];
    GPtrArray *contexts;
    mc_table *first_contexts; /* by MKI: a serial */
    mc_table *proofs;         /* the first frame in which a context authenticated a packet */
    mc_turns *turns;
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
