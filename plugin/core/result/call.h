/* What is known of a call. It lives as long as the session's capture. */
#pragma once

#include "base/arena.h"
#include "base/outcome.h"
#include "formats/key_name.h"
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
    MC_CALL_KIND_COUNT,
} mc_call_kind;

typedef struct mc_call {
    struct mc_call *merged_into; /* once the traffic has shown that the two are one; else NULL */
    uint32_t number;             /* from 1, in the order of their first frames */
    uint32_t serial;             /* which, unlike the number, never changes */
    uint32_t first_frame;
    uint32_t live_dialogs;
    bool is_regrouped;     /* floor control has said that its group is a temporary one */
    struct mc_talk *talks; /* in progress */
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
    int64_t start_time;
    int64_t end_time;
    uint32_t serial; /* from 1 */
    uint32_t first_frame;
    uint32_t end_frame; /* 0 while it lasts */
    uint32_t caller_tag;
    uint32_t callee_tag; /* 0 until a response has one */
    uint32_t sequence;   /* a hash of the CSeq of its INVITE or REFER */
    uint32_t key_id;     /* of the CSK or SPK of its signalling; 0 if none is known */
    uint32_t pck_id;     /* the first that it carried; else 0 */
    mc_call_kind kind;
    bool has_several_keys; /* of different users or kinds, so nothing can be expected of its media */
    bool is_answered;
    bool is_carried; /* in a pre-established session */
    bool is_joiner;  /* its client has asked to join a call that was in progress */
} mc_dialog;

/* One user's turn with the floor. */
typedef struct mc_talk {
    struct mc_talk *next;    /* in progress in the same call */
    const mc_dialog *dialog; /* on which it was first seen */
    const mc_dialog *holder; /* on which it was granted; NULL if only listeners were told */
    const char *user;        /* as floor control names the talker; or NULL */
    mc_endpoint server;
    mc_endpoint client; /* to whom it was granted, else the first who was told */
    int64_t start_time;
    int64_t end_time;

    uint32_t first_frame;
    uint32_t end_frame; /* 0 unless a message has ended it */
    uint32_t named_frame;
    uint32_t serial; /* from 1 */
    uint32_t ssrc;   /* of its voice; 0 if no message has one */
    mc_status status;
    bool is_emergency;
    bool is_overriding; /* the second of a dual floor */
} mc_talk;

/* NULL for no dialog. */
static inline mc_call *mc_call_of(const mc_dialog *dialog)
{
    mc_call *call = dialog ? dialog->call : NULL;
    while (call && call->merged_into)
        call = call->merged_into;
    return call;
}

/* 0 for no dialog. */
static inline uint32_t mc_call_number(const mc_dialog *dialog)
{
    return dialog ? mc_call_of(dialog)->number : 0;
}

static inline bool mc_is_group_call(mc_call_kind kind)
{
    return kind >= MC_CALL_PREARRANGED;
}

static inline bool mc_is_private_call(mc_call_kind kind)
{
    return kind >= MC_CALL_PRIVATE && !mc_is_group_call(kind);
}
