/* The RTCP APP messages of MC services: floor control, pre-established session control and bearer control
 * (TS 24.380 8), transmission control (TS 24.581 9), and MCData's bearer control (TS 24.582 11). */
#pragma once

#include "base/arena.h"

/* What a message means for who may talk. */
typedef enum {
    MC_FLOOR_OTHER,
    MC_FLOOR_REQUESTED,
    MC_FLOOR_RELEASED, /* by the talker; with video a server may send it too, to revoke */
    MC_FLOOR_FREED,    /* news that one talker's turn has ended */
    MC_FLOOR_QUEUED,   /* from here on, only servers send them */
    MC_FLOOR_DENIED,
    MC_FLOOR_GRANTED, /* to its receiver */
    MC_FLOOR_TAKEN,   /* by `user` */
    MC_FLOOR_REVOKED,
    MC_FLOOR_IDLE,    /* nobody may talk */
    MC_FLOOR_CONNECT, /* a pre-established session begins to carry a call */
    MC_FLOOR_DISCONNECT,
} mc_floor_event;

static inline bool mc_is_servers_event(mc_floor_event event)
{
    return event >= MC_FLOOR_QUEUED;
}

/* What one value in a message is. A field of the wire holds one value or several. */
typedef enum {
    /* Text */
    MC_FLOOR_GRANTED_USER,
    MC_FLOOR_LISTED_USER, /* one of several who are granted */
    MC_FLOOR_USER,
    MC_FLOOR_INVITING_USER,
    MC_FLOOR_QUEUED_USER,
    MC_FLOOR_OVERRIDING_USER,
    MC_FLOOR_OVERRIDDEN_USER,
    MC_FLOOR_ALIAS,
    MC_FLOOR_GROUP,
    MC_FLOOR_BROADCAST_ALIAS,
    MC_FLOOR_REGROUP_ALIAS,
    MC_FLOOR_SESSION,
    MC_FLOOR_PHRASE,
    MC_FLOOR_WARNING,
    MC_FLOOR_PARTICIPANT_TYPE,
    MC_FLOOR_ACKNOWLEDGED_NAME,
    MC_FLOOR_PLMN,
    /* Numbers */
    MC_FLOOR_PRIORITY,
    MC_FLOOR_RECEPTION_PRIORITY,
    MC_FLOOR_DURATION,
    MC_FLOOR_CAUSE,
    MC_FLOOR_QUEUE_POSITION,
    MC_FLOOR_QUEUE_PRIORITY,
    MC_FLOOR_QUEUE_SIZE,
    MC_FLOOR_QUEUE_PURPOSE,
    MC_FLOOR_RESULT,
    MC_FLOOR_PERMISSION,
    MC_FLOOR_SEQUENCE,
    MC_FLOOR_SOURCE,
    MC_FLOOR_QUEUEING,
    MC_FLOOR_REFERENCE,
    MC_FLOOR_ACKNOWLEDGED,
    MC_FLOOR_INDICATOR,
    MC_FLOOR_AUDIO_SSRC,
    MC_FLOOR_LISTED_SSRC,
    MC_FLOOR_VIDEO_SSRC,
    MC_FLOOR_CONTROL_SSRC,
    MC_FLOOR_FLOW,
    MC_FLOOR_RECEPTION_MODE,
    MC_FLOOR_LOCATION_TYPE,
    MC_FLOOR_CELL,
    MC_FLOOR_TRACKING_AREA,
    MC_FLOOR_SERVICE_AREA,
    MC_FLOOR_MBSFN_AREA,
    MC_FLOOR_SESSION_TYPE,
    MC_FLOOR_ANSWER_STATE,
    MC_FLOOR_AUDIO_LINE,
    MC_FLOOR_VIDEO_LINE,
    MC_FLOOR_CONTROL_LINE,
    MC_FLOOR_FEC_LINE,
    MC_FLOOR_DATA_LINE,
    MC_FLOOR_AUDIO_PORT,
    MC_FLOOR_VIDEO_PORT,
    MC_FLOOR_CONTROL_PORT,
    MC_FLOOR_FEC_PORT,
    MC_FLOOR_DATA_PORT,
    MC_FLOOR_MONITORING,
    MC_FLOOR_GROUP_STATUS,
    MC_FLOOR_CALL_ONGOING,
    /* Measures */
    MC_FLOOR_LATITUDE,
    MC_FLOOR_LONGITUDE,
    MC_FLOOR_ALTITUDE,
    /* Octets */
    MC_FLOOR_IPV4,
    MC_FLOOR_IPV6,
    MC_FLOOR_TMGI,
    MC_FLOOR_MBS_SESSION,
    MC_FLOOR_I_MESSAGE,
    MC_FLOOR_UNKNOWN, /* a whole field, with its ID as the number */
    MC_FLOOR_KIND_COUNT,
} mc_floor_kind;

/* The bits of the indicator (TS 24.380 8.2.3.15). Video has the first five. */
enum {
    MC_FLOOR_NORMAL = 0x8000,
    MC_FLOOR_BROADCAST = 0x4000,
    MC_FLOOR_SYSTEM = 0x2000,
    MC_FLOOR_EMERGENCY = 0x1000,
    MC_FLOOR_IMMINENT_PERIL = 0x0800,
    MC_FLOOR_CAN_QUEUE = 0x0400,
    MC_FLOOR_DUAL = 0x0200,
    MC_FLOOR_TEMPORARY_GROUP = 0x0100,
    MC_FLOOR_MULTI_TALKER = 0x0080,
};

typedef struct mc_floor_value {
    struct mc_floor_value *next;
    mc_floor_kind kind;
    mc_span octets;
    uint32_t number;
    double measure;   /* degrees or metres */
    const char *text; /* the text, or what the number means; or NULL */
} mc_floor_value;

/* An SSRC that a message assigns for voice or video. */
typedef struct mc_floor_talker {
    struct mc_floor_talker *next;
    const char *user; /* or NULL */
    uint32_t ssrc;
} mc_floor_talker;

typedef struct mc_floor_message {
    struct mc_floor_message *next;
    mc_span octets;
    const char *title; /* "Floor Granted" */
    mc_floor_event event;
    uint32_t ssrc;    /* of its sender */
    const char *user; /* the granted party, else the user that it names; or NULL */
    MC_LIST(mc_floor_talker) talkers;
    bool is_shared; /* several may talk at once */
    bool is_dual;   /* it is about a talker who overrides another */
    bool is_temporary_group;
    bool is_emergency;
    mc_span i_message; /* in a Connect; else absent */
    const char *fault; /* the first reason why some of it cannot be read; or NULL */
    const char *name;  /* "MCPT" */
    uint8_t subtype;   /* without the bit that asks for an acknowledgement */
    bool wants_ack;
    bool is_video;
    bool is_imminent_peril;
    MC_LIST(mc_floor_value) values; /* in the order of the wire */
} mc_floor_message;

typedef MC_LIST(mc_floor_message) mc_floor_messages;

/* Whether the RTCP packet at the front is an APP packet with one of the names of MC services. */
bool mc_is_floor_message(mc_span packet);
/* Appends the messages among the clear RTCP packets of one datagram. They point into `packets`. */
void mc_floor_parse(mc_arena *arena, mc_span packets, mc_floor_messages *messages);
/* The first value of that kind, or NULL. */
const mc_floor_value *mc_find_floor_value(const mc_floor_message *message, mc_floor_kind kind);
/* "Floor Granted, sip:alice@example.org, emergency" */
const char *mc_describe_floor(mc_arena *arena, const mc_floor_message *message);
