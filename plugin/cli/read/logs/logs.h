/* Messages in text files. */
#pragma once

#include "read/inputs.h"
#include "read/recording.h"

/* Checking the messages of one text file. Each of its lines is in a message, shows no sign of MC content,
 * or is counted as unread. */
void text_read(const reading *state, uint32_t index);

/* What the lines before a message in a log say about it. Sets the time, addresses and ports that Kamailio's
 * sipdump gives, if `before` ends with its lines. */
void envelope_read(mc_span before, checked_message *message);

/* A text file in memory, with what compression and editors did to it undone. */
typedef struct {
    mc_span text;  /* with no byte-order mark, and with lines that end in LF or CRLF */
    bool was_wide; /* it was UTF-16 or UTF-32, and is now UTF-8 */
    bool had_odd_line_ends;
    file_state state;
    const char *trouble; /* why it is not whole; else NULL */
    GString *storage;
} text_content;

text_content text_load(const input_file *file);

/* Finding SIP messages among the other lines of a log, and where each one ends. */
typedef enum {
    COPY_EXACT,        /* CRLF in its headers, and a body that ends where Content-Length says */
    COPY_LINE_ENDS,    /* the log has changed its line ends, or may have */
    COPY_OTHER_LENGTH, /* its body has a length that no change of line ends explains */
    COPY_CUT,          /* its end is missing */
} copy_state;

typedef struct {
    mc_span written; /* within the text */
    mc_span octets;  /* what was most likely sent */
    copy_state state;
} framed_message;

bool text_has_sip(mc_span text);
/* The first message in `text`. False if there is none. */
bool text_frame_message(mc_arena *arena, mc_span text, framed_message *message);

/* Quick tests on text, which need no parser. The first sign of MC content in the text, also if a log has
 * escaped or indented it; or NULL. */
const char *text_find_protection(mc_span text);
/* The name of the first element, with any prefix, if the text starts as XML; else absent. */
mc_span text_xml_root(mc_span text);
/* Just past the end tag of that element; or NULL. */
const char *text_xml_end(mc_span text, mc_span root);
