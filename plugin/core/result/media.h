/* What is known about SRTP and SRTCP: of one packet, and of the stream that it belongs to. */
#pragma once

#include "formats/media/floor.h"
#include "formats/media/rtp.h"
#include "result/result.h"

/* A UDP payload. */
typedef struct {
    mc_span octets;
    bool is_cut;
    bool is_decrypted_copy; /* from a file that we wrote: it is in clear, and proves nothing */
    bool is_first_visit;
    bool
        is_on_channel; /* set by the core: SDP has announced one of its ports, or it ends as MC's SRTP does */
    uint32_t frame;
    int64_t time;
    mc_endpoint sender;
    mc_endpoint receiver;
} mc_datagram;

typedef enum {
    MC_STREAM_SRTP,
    MC_STREAM_SRTCP,
    MC_STREAM_RTP, /* with no protection that can be seen */
    MC_STREAM_RTCP,
    MC_STREAM_KIND_COUNT,
} mc_stream_kind;

/* "srtp", "SRTP" and so on. */
extern const mc_term mc_stream_kinds[MC_STREAM_KIND_COUNT];

/* Each author breaks a rule once in a stream, however many packets break it. */
typedef struct mc_stream_finding {
    struct mc_stream_finding *next;
    mc_finding first;
    uint32_t frame; /* of that first */
    uint32_t packets;
    uint32_t latest_frame;
} mc_stream_finding;

/* The packets from one port to another, with one SSRC and one MKI. It lives as long as the session's capture.
 * Only first visits are counted. */
typedef struct mc_stream {
    uint32_t number; /* from 0; a number may be left out */
    mc_stream_kind kind;
    bool is_from_server;
    bool is_to_server;
    bool alters;        /* what it passes on */
    mc_endpoint sender; /* both are unknown for the one stream that takes all packets past the limit */
    mc_endpoint receiver;
    uint32_t ssrc;
    mc_key_use key;           /* its name has the kind NONE if there is no MKI */
    uint32_t guk_id;          /* of a group stream; else 0 */
    const char *talker;       /* the user whose GUK-ID that is; or NULL */
    bool has_several_talkers; /* in turn, under a short MKI; those two are then the latest's */
    const char *variant;      /* the form that fitted: "CS-ID 4, MKI of 8 octets, ROC"; NULL until one has */
    uint32_t first_frame;
    uint32_t last_frame;
    int64_t first_time;
    int64_t last_time;
    uint64_t packets[MC_STATUS_COUNT];
    mc_reason unverified_reason;            /* of its first unverified packet */
    uint32_t first_frames[MC_REASON_COUNT]; /* of the unverified packets with each reason */
    uint64_t floor_messages;
    uint64_t next_index;             /* of SRTCP: 1 more than its latest good packet's */
    int64_t indexed_time;            /* of that packet */
    mc_burst *burst;                 /* its latest */
    uint64_t guessed_index;          /* of its latest packet that has no ROC and cannot be opened */
    const mc_dialog *dialog;         /* of its first packet that is in a call; or NULL */
    const mc_dialog *fitting_dialog; /* the latest for which its key was found to be the right one */
    const struct mc_stream *relayed; /* the latest that it was seen to pass on; or NULL */
    MC_LIST(mc_stream_finding) findings;
    mc_rule_set applied; /* the rules that it was judged by; it has passed those with no finding */
} mc_stream;

/* Whom floor control has named as the sender of a group stream's SSRC. */
typedef struct {
    const char *user;
    uint32_t frame;
    bool is_talker; /* the stream has that user's GUK-ID */
} mc_floor_grant;

/* The packet that an RTP packet's sender is passing on. */
typedef struct {
    const mc_stream *stream; /* NULL if none was captured */
    uint32_t frame;
    const char *change; /* "SSRC" or "payload"; else NULL */
    bool is_intact;
    int64_t delay; /* since this very sender got it; -1 if that was not seen */
} mc_relaying;

/* Valid until the session is next used, and while the datagram is. */
typedef struct {
    mc_arena *arena; /* of RTCP that can be read: for its floor messages, and text about them; else NULL */
    const mc_stream *stream;
    const mc_dialog *dialog; /* NULL if it is in no call */
    mc_status status;        /* MC_CLEAR in a stream of RTP or RTCP */
    mc_reason reason;
    mc_span octets; /* as it was sent: mostly the whole datagram */
    mc_rtp_header header;
    mc_span mki;          /* in the datagram; absent if there is none */
    mc_span tag;          /* likewise */
    uint64_t index;       /* SRTCP's, or the roll-over counter and the sequence number */
    bool has_whole_index; /* else the roll-over counter is not known */
    bool is_encrypted;
    uint32_t context;       /* of a Good packet: tells apart the session keys that one MKI can stand for */
    mc_floor_grant grant;   /* on the first Good packet after a grant; else it has no user */
    mc_span clear;          /* as plain RTP or RTCP; absent unless Good, clear or in a decrypted copy */
    mc_codec codec;         /* of RTP */
    const mc_burst *burst;  /* of RTP, on its first visit; else NULL */
    int64_t setup_time;     /* in the Connect that answers a REFER; else -1 */
    int64_t access_time;    /* in a grant, since the request; */
    uint32_t request_frame; /* which is 0 if none was seen */
    mc_floor_messages floor;
    mc_result *keying; /* of an I_MESSAGE in a Connect; else NULL */
} mc_packet;

/* The IDs in its MKI, as one number. */
static inline uint64_t mc_mki_of(const mc_packet *packet)
{
    return (uint64_t)packet->stream->key.name.id << 32 |
           (packet->mki.len > MC_WORD_SIZE ? packet->stream->guk_id : 0);
}

/* The talker of all its good packets; or NULL. */
static inline const char *mc_sole_talker(const mc_stream *stream)
{
    return stream->has_several_talkers ? NULL : stream->talker;
}

/* Frees what it holds. */
void mc_packet_clear(mc_packet *packet);
/* "no such key: CSK 2fbff0fe" */
const char *mc_explain_media(mc_arena *arena, const mc_stream *stream, mc_reason reason);
/* Counts one more packet against the rule and the author of `found`. If it is the first, it has no text yet.
 */
mc_stream_finding *mc_add_stream_finding(mc_arena *arena, mc_stream *stream, mc_finding found,
                                         uint32_t frame);
