/* The parts of lifting messages out of a log that has put prefixes or escapes in their lines. */
#pragma once

#include "read/logs/logs.h"

/* A log with its JSON objects turned into lines with a prefix, and without colours. */
typedef struct {
    mc_span text;
    GString *storage; /* these two are NULL if there was nothing to change */
    GArray *origins;  /* for each of its lines, the index of the line in the file */
} log_entries;

log_entries entries_read(mc_span text);
void entries_clear(log_entries *entries);

/* Where the first start line of SIP begins, whatever follows it on its line; or NULL. Sets `after` to the
 * end of its version. */
const char *shape_find_start(mc_span text, const char **after);
/* What stands before a header that nearly every SIP message has; absent if the line has none. */
mc_span shape_before_header(mc_span line);

/* How far a line begins like a prefix. Times and padding may differ. */
typedef struct {
    bool is_whole;    /* all of the prefix is there */
    size_t length;    /* in the line */
    unsigned numbers; /* that it has passed */
    uint64_t changes; /* a bit for each of those that differs and is no part of a time */
} shape_fit;

shape_fit shape_compare(mc_span prefix, mc_span line);

typedef enum {
    ESCAPES_NONE = 0,
    ESCAPES_OCTAL = 1 << 0,     /* #015 */
    ESCAPES_BACKSLASH = 1 << 1, /* \r, \x0d, \015, \u000d */
    ESCAPES_PERCENT = 1 << 2,
    ESCAPES_ENTITY = 1 << 3,
    ESCAPES_NAMED = 1 << 4, /* ^M, <CR> */
    ESCAPES_ALL = (1 << 5) - 1,
} escapes;

/* Those in which the text first spells a CR or an LF. */
escapes escapes_of_line_end(mc_span text);
/* Returns the last few octets instead of appending them, if `may_go_on` and they may begin an escape. */
mc_span escapes_undo(GString *out, mc_span text, escapes kinds, bool may_go_on);

/* What one line of the log holds of a message. */
typedef struct {
    mc_span written; /* within `line` */
    mc_span text;    /* with its escapes undone, and with no CR at its end */
    mc_span line;
    uint32_t index; /* of the line */
    bool has_cr;
    bool opens_entry;
    size_t end; /* set by pieces_join(): the size of the joined text with this piece */
} log_piece;

/* Guesses at what the logger did to the lines. Content-Length tells which is right. */
typedef enum {
    JOIN_NONE,
    JOIN_ENTRIES,           /* it ended each entry with a line end of its own */
    JOIN_SPACED_ENTRIES,    /* and with an empty line */
    JOIN_DROP_SPACING,      /* each entry is whole lines, and then an empty one */
    JOIN_WITHOUT_CR,        /* it split lines, and kept the CR of the true ends */
    JOIN_OPEN_XML,          /* it split the message anywhere, which is mostly within a line of XML */
    JOIN_ROUND_SIZES,       /* or elsewhere, after a round number of octets */
    JOIN_LONGEST,           /* it split lines at one width */
    JOIN_ADD_EMPTY,         /* it dropped the empty lines after headers */
    JOIN_ADD_EMPTY_SDP,     /* and after SDP */
    JOIN_ADD_EMPTY_ANY_PART /* and after every part */
} joining;

/* With `has_dots`, a dot at the end of a line stands for CR. */
mc_span pieces_join(mc_arena *arena, GArray *pieces, joining how, bool has_dots);
