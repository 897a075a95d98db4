/* What is known of a call. It lives as long as the session's capture. */
#pragma once

#include "base/arena.h"
#include "base/outcome.h"
#include "formats/key_name.h"
#include "formats/media/sdp.h"
#include "formats/service.h"
#include "result/speakers.h"

typedef enum {
    MC_CALL_UNKNOWN,
    MC_CALL_PRE_ESTABLISHED, /* a session that is to carry calls */
    MC_CALL_PRIVATE,
    MC_CALL_FIRST_TO_ANSWER,
    MC_CALL_AMBIENT_LISTENING,
    MC_CALL_AMBIENT_VIEWING,
    MC_CALL_VIDEO_PULL,
    MC_CALL_VIDEO_PUSH,
    MC_CALL_PRIVATE_DATA,
    MC_CALL_PRIVATE_FILE,
    MC_CALL_PREARRANGED, /* from here on, of a group */
    MC_CALL_CHAT,
    MC_CALL_AD_HOC,
    MC_CALL_GROUP_DATA,
    MC_CALL_GROUP_FILE,
    MC_CALL_OFF_NETWORK_GROUP,
    MC_CALL_KIND_COUNT,
} mc_call_kind;

/* Of the legs of one caller, the call has the outcome that comes last here. */
typedef enum {
    MC_OUTCOME_UNKNOWN, /* its start was not captured */
    MC_OUTCOME_UNANSWERED,
    MC_OUTCOME_CANCELLED,
    MC_OUTCOME_REFUSED,
    MC_OUTCOME_ANSWERED,
    MC_OUTCOME_COUNT,
} mc_call_outcome;

typedef enum {
    MC_FIGURE_SETUP,
    MC_FIGURE_ACCESS,
    MC_FIGURE_RELAY,
    MC_FIGURE_JITTER,
    MC_FIGURE_LOSS, /* in millionths of a burst's packets; the others are in microseconds */
    MC_FIGURE_COUNT,
} mc_figure;

/* These names are public. */
extern const char *const mc_call_kind_names[MC_CALL_KIND_COUNT];
extern const char *const mc_outcome_names[MC_OUTCOME_COUNT];
extern const mc_term mc_figures[MC_FIGURE_COUNT];

typedef struct mc_call {
    struct mc_call *merged_into; /* once the traffic has shown that the two are one; else NULL */
    uint32_t number;             /* from 1, in the order of their first frames */
    uint32_t serial;             /* which, unlike the number, never changes */
    uint32_t first_frame;
    uint32_t live_dialogs;
    bool is_regrouped;       /* floor control has said that its group is a temporary one */
    struct mc_talk *talks;   /* in progress */
    uint32_t released_frame; /* where a talker last gave up the floor unasked */
    int64_t last_begun;      /* the time at which its latest talk began, or voice after a pause */
} mc_call;

/* One leg of a call: a SIP dialog, a call within a pre-established session, or a path of floor control that
 * no captured SDP has announced. */
typedef struct mc_dialog {
    mc_call *call;                   /* read it through mc_call_of() */
    const char *call_id;             /* NULL if only floor control shows it */
    const char *group;               /* each is NULL if it is not known */
    const char *user;                /* whose CSK protects its signalling */
    const struct mc_dialog *session; /* the pre-established one that carries it, if that is known */
    struct mc_channel *channels;
    struct mc_payload_type *payload_types;
    const char *caller; /* MC IDs */
    const char *callee;
    const char *from_uri; /* what SIP shows of them without a key */
    const char *to_uri;
    const char *phrase; /* of `status` */
    const char *warning;
    mc_endpoint inviter;
    mc_endpoint invitee;
    mc_endpoint asker; /* that asked for the floor in its SDP */
    mc_instant ringing;
    mc_instant answer;
    mc_call_outcome outcome;
    uint16_t status; /* of its final response; else 0 */
    mc_services services;
    bool is_answer_home; /* that copy of it went to the inviter */
    bool is_retried;     /* its request was sent anew, after a challenge or the like */
    bool offers_media;
    bool has_content; /* voice, video or data of it is in the capture */
    bool has_control; /* likewise RTCP */
    bool has_start;   /* its first request was captured */
    bool is_emergency;
    int64_t start_time;
    int64_t end_time;
    uint32_t serial; /* from 1 */
    uint32_t first_frame;
    uint32_t end_frame; /* 0 while it lasts */
    uint32_t caller_tag;
    uint32_t callee_tag;         /* 0 until a response has one */
    uint32_t sequence;           /* a hash of the CSeq of its INVITE or REFER */
    uint32_t emergency_sequence; /* likewise, of its latest request for an emergency call */
    uint32_t key_id;             /* of the CSK or SPK of its signalling; 0 if none is known */
    uint32_t pck_id;             /* the first that it carried; else 0 */
    mc_call_kind kind;
    bool has_several_keys; /* of different users or kinds, so nothing can be expected of its media */
    bool is_answered;
    bool is_off_network;
    bool is_carried; /* in a pre-established session */
    bool is_joiner;  /* its client has asked to join a call that was in progress */
} mc_dialog;

/* One user's turn with the floor. */
typedef struct mc_talk {
    struct mc_talk *next;    /* in progress in the same call */
    const mc_dialog *dialog; /* on which it was first seen */
    const mc_dialog *holder; /* on which it was granted; NULL if only listeners were told */
    const char *user;        /* as floor control names the talker; or NULL */
    const char *requester;   /* as the holder named itself when it asked; no rule relies on that */
    mc_endpoint server;
    mc_endpoint client; /* to whom it was granted, else the first who was told */
    int64_t start_time;
    int64_t end_time;
    int64_t access_time;           /* from the request to the grant; -1 if either was not seen */
    const struct mc_talk *usurper; /* that began with no message having ended this one; or NULL */
    const struct mc_burst *voice;  /* the latest that its holder was seen to send; or NULL */
    /* Many streams may show a fault of the server's. It is found in the first. */
    const struct mc_stream *usurped_in;
    const struct mc_stream *idled_in;
    mc_instant idled;  /* the latest Floor Idle while it went on, */
    mc_endpoint idler; /* and its sender */
    uint32_t first_frame;
    uint32_t end_frame; /* 0 unless a message has ended it */
    uint32_t named_frame;
    uint32_t serial; /* from 1 */
    uint32_t ssrc;   /* of its voice; 0 if no message has one */
    mc_status status;
    bool is_emergency;
    bool is_overriding; /* the second of a dual floor */
    bool is_shared;     /* a message has said that others may talk beside it */
    bool is_given_up;   /* by its talker, or revoked */
    bool was_queued;
    bool is_on_network;
} mc_talk;

/* The greatest value of something, and where it was. */
typedef struct {
    uint32_t frame; /* 0 if it was never measured */
    int64_t value;
} mc_peak;

/* The voice or video of one talk in one stream. With no talk, it ends at a pause. */
typedef struct mc_burst {
    const struct mc_stream *stream;
    const mc_dialog *dialog;    /* NULL if it is in no call */
    mc_talk *talk;              /* NULL if floor control shows none */
    struct mc_burst *original;  /* the same voice where it was first seen; NULL in that one */
    const struct mc_seat *seat; /* of its sender, if floor control shows that as a client */
    const char *talker;         /* by its GUK-ID; see mc_talker_of() */
    mc_codec codec;
    uint8_t type; /* the payload type of that codec */
    bool is_from_client;
    bool is_relayed;
    bool is_guessed; /* nothing but the time ties it to its talk */
    uint32_t serial; /* from 1 */
    uint32_t guk_id;
    mc_instant first;
    mc_instant last;
    int64_t steady_since; /* the time of the first packet after its latest pause, however short */
    uint32_t packets[MC_STATUS_COUNT];
    uint32_t received; /* without duplicates */
    uint32_t expected; /* by their sequence numbers */
    mc_peak jitter;    /* RFC 3550 6.4.1 */
    mc_peak relay_delay;
    /* To follow it. */
    uint64_t recent; /* a bit for each of the latest sequence numbers */
    uint16_t sequence;
    uint32_t timestamp; /* of its latest packet of that payload type, */
    int64_t timed;      /* and when that came */
    int64_t spacing;    /* between packets, in speech */
    double variation;
    uint32_t talk_changes;
    bool is_quiet; /* its last packet was only comfort noise */
} mc_burst;

/* NULL if nothing names the talker. */
const char *mc_holder_of(const mc_talk *talk);
const char *mc_talker_of(const mc_burst *burst);

static inline mc_call *mc_call_of(const mc_dialog *dialog)
{
    mc_call *call = dialog->call;
    while (call->merged_into)
        call = call->merged_into;
    return call;
}

/* 0 for no dialog. */
static inline uint32_t mc_call_number(const mc_dialog *dialog)
{
    return dialog ? mc_call_of(dialog)->number : 0;
}

/* For an answer to the leg's first request, or a copy of it on its way to the caller; else -1. */
static inline int64_t mc_setup_time(const mc_dialog *dialog, mc_instant answer)
{
    return dialog->has_start && answer.frame <= dialog->answer.frame
               ? MAX(answer.time - dialog->start_time, 0)
               : -1;
}

/* `dialog` may be NULL. */
static inline bool mc_is_off_network(const mc_dialog *dialog)
{
    return dialog && dialog->is_off_network;
}

static inline bool mc_is_group_call(mc_call_kind kind)
{
    return kind >= MC_CALL_PREARRANGED;
}

static inline bool mc_is_private_call(mc_call_kind kind)
{
    return kind >= MC_CALL_PRIVATE && !mc_is_group_call(kind);
}
