/* Each call as a whole, for those who list calls. */
#pragma once

#include "calls/calls.h"

/* A turn with the floor, or voice that floor control does not account for. */
typedef struct mc_turn {
    struct mc_turn *next;
    const char *user; /* or NULL */
    mc_endpoint host; /* that talked; of size 0 if that leg was not captured */
    mc_instant start;
    int64_t access_time; /* -1 if no request was seen */
    int64_t duration;    /* of its voice; with none, until the floor was freed */
    uint32_t packets;    /* on the leg where the voice was first seen */
    uint32_t lost;
    bool was_queued;
    bool is_emergency;
} mc_turn;

typedef struct mc_call_id {
    struct mc_call_id *next;
    const char *text;
} mc_call_id;

typedef struct {
    uint32_t number;
    mc_instant start;
    mc_services services;
    mc_call_kind kind;
    const char *caller;       /* an MC ID, or without the key the URI in SIP; NULL if neither is known */
    const char *called;       /* a user or a group, likewise */
    mc_endpoint calling_host; /* each is of size 0 if it is not known */
    mc_endpoint called_host;
    bool is_emergency;
    uint32_t unheard_frame; /* of its answer, if the capture lacks its media; else 0 */
    mc_call_outcome outcome;
    uint16_t status; /* 0 if there is none */
    uint32_t status_frame;
    const char *phrase;  /* or NULL */
    const char *warning; /* "120 user is not affiliated to this group"; or NULL */
    int64_t setup_time;  /* -1 unless both request and answer were seen */
    MC_LIST(mc_call_id) call_ids;
    MC_LIST(mc_turn) turns;
    MC_LIST(mc_sample) samples;
} mc_outline;

/* An array with one for each of `calls->calls`. Its texts last as long as the model. */
const mc_outline *mc_outline_calls(const mc_calls *calls, mc_arena *arena);
