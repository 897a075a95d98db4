/* Off-network signalling: the MONP messages of TS 24.379 15 and TS 24.281 17, and the carrier of MCData's. */
#pragma once

#include "base/outcome.h"
#include "formats/service.h"
#include "formats/xml/sensitive.h"

enum {
    MC_MONP_PORT = 8809,
    MC_MAX_MONP_ELEMENTS = 64,
};

/* What a message means for its call. */
typedef enum {
    MC_MONP_OTHER,
    MC_MONP_SETUP, /* of a private call */
    MC_MONP_RINGING,
    MC_MONP_ACCEPT,
    MC_MONP_REJECT,
    MC_MONP_RELEASE,      /* or the end of a broadcast */
    MC_MONP_ANNOUNCEMENT, /* of a group call or a broadcast */
} mc_monp_event;

typedef struct mc_monp_value {
    struct mc_monp_value *next;
    const mc_field *field;
    const char *text;
    mc_span octets;
} mc_monp_value;

typedef struct {
    const char *title; /* "PRIVATE CALL SETUP REQUEST" */
    mc_service service;
    mc_monp_event event;
    mc_span type;
    mc_span call_id; /* this and the next two are absent if it has none */
    mc_span sdp;
    mc_span data; /* an MCData message */
    const char *refusal;
    bool is_emergency;
    bool is_video_push;
    MC_LIST(mc_monp_value) values;
    mc_variants variants;
    mc_fault fault; /* why some of it is not read or not checked */
} mc_monp;

mc_monp mc_monp_parse(mc_arena *arena, mc_span octets);
/* Whether a UDP payload is MONP. On its own port a damaged message counts, if what is left of it tells. */
bool mc_is_monp(mc_span octets, bool is_on_port, bool is_cut);
/* Whether the octets end with protected short data in its carrier, whatever comes before it. */
bool mc_hides_monp_data(mc_span octets);
