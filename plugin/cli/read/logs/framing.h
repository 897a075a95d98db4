/* Finding SIP messages among the other lines of a log, and where each one ends. */
#pragma once

#include "base/arena.h"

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
