/* A call and a refused request as the reports see them. A string may be NULL, unless it is a label. Each
 * member has a row in fields.c. Times are microseconds. */
#pragma once

#include "read/recording.h"

typedef struct record_name {
    struct record_name *next;
    const char *id;
} record_name;

typedef MC_LIST(record_name) name_list;

/* How a fault or a verdict bears on the result, the gravest first. */
typedef enum {
    STANDING_DECIDES,
    STANDING_UNCERTAIN, /* it may be that of a device under test */
    STANDING_WAIVED,
    STANDING_OTHER, /* it is that of a device which is not under test */
    STANDING_COUNT,
} standing;

extern const char *const standing_names[STANDING_COUNT];

typedef struct record_number {
    struct record_number *next;
    uint32_t value;
} record_number;

/* A turn with the floor, or voice that floor control does not account for. */
typedef struct record_talk {
    struct record_talk *next;
    const char *user;
    const char *endpoint; /* the label of the host that talked; NULL if its leg was not captured */
    place where;
    int64_t time;
    int64_t access_time; /* -1 if no request was seen */
    int64_t duration;
    uint32_t packets;
    uint32_t lost;
    uint32_t was_queued; /* so its access time is no sample */
    uint32_t is_emergency;
} record_talk;

typedef struct record_sample {
    struct record_sample *next;
    uint32_t figure; /* mc_figure, which gives the unit */
    int64_t value;
    place where;
    const char *endpoint; /* the label of the device that answered, granted, relayed or sent */
    const char *awaited;  /* the same, unless it spent most of the time waiting for another */
    const char *broken;   /* the limit, "access=300ms@95%", if this is a finding of too-slow */
    uint32_t standing;    /* of that finding */
} record_sample;

typedef struct record_call {
    struct record_call *next;
    uint32_t number; /* from 1 in each recording */
    place where;
    int64_t time; /* negative if it is not known */
    const char *service;
    uint32_t kind; /* mc_call_kind */
    const char *caller;
    const char *called;
    const char *calling_endpoint; /* labels, or NULL */
    const char *called_endpoint;
    uint32_t is_emergency;
    uint32_t outcome; /* mc_call_outcome */
    uint32_t status;  /* 0 if there is none */
    const char *phrase;
    const char *warning;
    int64_t setup_time; /* -1 unless both request and answer were seen */
    uint32_t verdict;   /* mc_status: the worst of its messages and packets, and bad if it has an error */
    const char *fault;  /* the name of the rule of its first error */
    MC_LIST(record_name) call_ids;
    MC_LIST(record_number) dialogs; /* their serials; not in JSON */
    MC_LIST(record_talk) talks;
    MC_LIST(record_sample) samples;
} record_call;

/* It is a fact, and nobody's fault. */
typedef struct record_refusal {
    struct record_refusal *next;
    place where; /* of the first copy of the response */
    int64_t time;
    const char *method; /* never NULL; "call" if floor control refused one in a pre-established session */
    uint32_t status;    /* 0 in that case */
    const char *phrase;
    const char *warning;
    const char *refuser; /* labels */
    const char *requester;
    const char *user; /* who asked: the URI in From, or a call's caller */
    const char *call_id;
    uint32_t call; /* its number; 0 if it is in none */
} record_refusal;

/* From this place on, a document of the capture demands these protections. */
typedef struct record_demand {
    struct record_demand *next;
    place where;
    const char *file;     /* NULL until the totals have it */
    uint32_t service;     /* mc_service */
    const char *group;    /* NULL for a service configuration */
    uint32_t protections; /* mc_protections */
} record_demand;

/* "403 Forbidden: 120 user is not affiliated to this group". Never NULL. */
const char *describe_status(mc_arena *arena, uint32_t status, const char *phrase, const char *warning);
/* "INVITE refused with 403 Forbidden: 120 user is not affiliated to this group" */
const char *describe_refusal(mc_arena *arena, const record_refusal *refusal);
/* "212 ms", "0.4 ms" or "1.5%" */
const char *describe_figure(mc_arena *arena, mc_figure figure, int64_t value);
/* "1.5" for 1500 with 3 decimals, whatever the locale. It must not be negative. */
void append_decimal(GString *text, int64_t value, unsigned decimals);
