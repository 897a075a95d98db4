/* The RTCP APP messages of MC services: floor control, pre-established session control and bearer control
 * (TS 24.380 8), and transmission control (TS 24.581 9). */
#pragma once

#include "base/arena.h"

/* What a message means for who may talk. */
typedef enum {
    MC_FLOOR_OTHER,
    MC_FLOOR_GRANTED, /* to its receiver */
    MC_FLOOR_TAKEN,   /* by `user` */
    MC_FLOOR_FREED,   /* released, revoked, ended or idle */
} mc_floor_event;

typedef struct mc_floor_message {
    struct mc_floor_message *next;
    mc_span octets;
    const char *title; /* "Floor Granted" */
    mc_floor_event event;
    uint32_t ssrc;    /* of its sender */
    const char *user; /* the granted party, else the user that it names; or NULL */
    bool has_media_ssrc;
    uint32_t media_ssrc; /* that the talker is to send with */
    bool is_emergency;
    mc_span i_message; /* in a Connect; else absent */
    const char *fault; /* why it cannot be read to its end; or NULL */
} mc_floor_message;

typedef MC_LIST(mc_floor_message) mc_floor_messages;

/* Whether the RTCP packet at the front is an APP packet with one of the names of MC services. */
bool mc_is_floor_message(mc_span packet);
/* Appends the messages among the clear RTCP packets of one datagram. They point into `packets`. */
void mc_floor_parse(mc_arena *arena, mc_span packets, mc_floor_messages *messages);
/* "Floor Granted, sip:alice@example.org, emergency" */
const char *mc_describe_floor(mc_arena *arena, const mc_floor_message *message);
