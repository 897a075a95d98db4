/* Reading one capture through the dissector. */
#pragma once

#include "find/unread.h"
#include "read/checker.h"

typedef enum {
    CAPTURE_WHOLE,
    CAPTURE_CUT,    /* it ends in the middle of a packet, or has SIP messages that are cut short */
    CAPTURE_FAILED, /* unreadable, or damaged from some point on */
} capture_state;

typedef struct {
    capture_state state;
    uint32_t frames;
    char *trouble;  /* NULL if whole */
    GArray *unread; /* of mcsec_unread, in frame order */
} capture_outcome;

typedef struct {
    message_taker take;
    /* Forget all that was taken: the capture is read again, as a later frame has explained an earlier one. */
    void (*restart)(void *context);
    void *context;
    checker_mode mode; /* for a file; a stream is checked at once, so that its results are not held back */
} capture_sink;

/* A pipe or standard input can be read only once. */
bool capture_is_stream(const char *path);
/* `label` names the capture in the progress line. */
capture_outcome capture_read(const char *path, const char *label, const capture_sink *sink);
