/* How the reading of one file went. */
#pragma once

#include "find/unread.h"

#include <glib.h>
#include <stdbool.h>

enum {
    SHA256_DIGITS = 64
};

typedef enum {
    FILE_WHOLE,
    FILE_CUT,    /* it ends in the middle of a packet, or something before or in it is missing */
    FILE_FAILED, /* unreadable, or damaged from some point on */
} file_state;

typedef struct {
    uint32_t frames;
    uint32_t first_frame;
} unread_tally;

typedef struct {
    file_state state;
    uint32_t frames; /* or lines */
    bool is_text;
    bool is_stopped;          /* the user ended the stream with Ctrl+C */
    bool has_other_line_ends; /* a log has changed the line ends of its messages, or may have */
    unread_tally unread[MCSEC_UNREAD_KIND_COUNT];
    char sha256[SHA256_DIGITS + 1]; /* empty if the format does not need it, and for a stream */
    char *trouble;                  /* NULL if whole */
} file_outcome;

/* Does nothing if the outcome already has trouble that is as bad or worse. */
void outcome_set_trouble(file_outcome *outcome, file_state state, const char *format, ...)
    G_GNUC_PRINTF(3, 4);
/* Call in the order of the frames. */
void outcome_add_unread(file_outcome *outcome, mcsec_unread_kind kind, uint32_t frame);
/* "3 frames unread (tls): what, and the remedy", or NULL if there are none. Free with g_free(). */
char *outcome_describe_unread(const file_outcome *outcome, mcsec_unread_kind kind);
/* Frees what they hold, and zeroes them. */
void outcomes_clear(file_outcome *outcomes, guint count);
