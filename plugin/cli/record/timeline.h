/* Who held the floor in one call, and whose voice was sent. */
#pragma once

#include "record/record.h"

/* A time for which the floor was held, or a burst of voice. */
typedef struct {
    const char *who; /* a user ID, else an endpoint */
    bool is_voice;
    bool is_emergency;
    bool is_open; /* no message ended the hold */
    mc_status verdict;
    uint32_t frame;
    int64_t start;
    int64_t end;
    uint64_t packets[MC_STATUS_COUNT];
} mark;

/* What is known of the hold in progress. The hosts are labels. */
typedef struct {
    bool is_held;
    bool is_named;        /* by a user ID */
    guint index;          /* of its mark */
    const char *holder;   /* to whom it was granted; or NULL */
    const char *listener; /* who was last told that it is taken; or NULL */
} hold;

typedef struct {
    GStringChunk *texts; /* not its own */
    GArray *marks;
    hold current;
    const char *server;
    guint sharers[16]; /* the marks of earlier holders who have not yet given up a multi-talker floor */
    guint sharer_count;
    int64_t last_time;
    uint64_t left_out;
} timeline;

/* A floor message or a burst. Floor messages must come in their order. */
void timeline_add(timeline *call, const record *event, bool has_room);
/* Ends a hold that is still open at the call's last packet, and sorts the marks by time. */
void timeline_finish(timeline *call);
