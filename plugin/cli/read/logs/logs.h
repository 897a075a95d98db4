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
    bool is_confirmed; /* its body ends by itself, at exactly the length that it states */
} framed_message;

bool text_has_sip(mc_span text);
/* The first message in `text`. False if there is none. */
bool text_frame_message(mc_arena *arena, mc_span text, framed_message *message);
/* The same, if `text` begins with it. */
bool text_frame_at(mc_arena *arena, mc_span text, framed_message *message);
bool text_is_header_line(mc_span line);

/* Messages whose lines a logger has prefixed, escaped or split, taken out of the log and joined. */
typedef struct {
    uint32_t first_line;   /* counted from 0 */
    framed_message framed; /* not within the text */
    bool is_guessed;       /* more than line ends had to be put back */
} lifted_message;

typedef enum {
    LINE_OTHER,
    LINE_LIFTED,
    LINE_PARTLY_LIFTED, /* what is left of it shows a sign of MC traffic */
} line_use;

typedef struct {
    mc_arena *arena;
    GArray *messages; /* of lifted_message, in the order of their first lines */
    GByteArray *uses;
} lifted_log;

lifted_log text_lift(mc_span text);
void lifted_clear(lifted_log *log);
line_use lifted_use(const lifted_log *log, uint32_t index);

/* Quick tests on text, which need no parser. The first sign of MC content in the text, also if a log has
 * escaped or indented it; or NULL. */
const char *text_find_protection(mc_span text);
/* That, or an MC service's header, media type or SDP. */
bool text_names_traffic(mc_span text);
/* The first block of the text that does so, perhaps in escapes, hex, base64, UTF-16 or numbers; or absent. */
mc_span text_find_traffic(mc_span text);
/* Where the first sign in such a block ends. */
const char *text_end_of_sign(mc_span block);

static inline bool text_shows_traffic(mc_span text)
{
    return text_find_traffic(text).len;
}

/* Whether a log may have printed a mark for each octet of the message that is not text. */
bool text_may_mask_octets(mc_span message);
/* The name of the first element, with any prefix, if the text starts as XML; else absent. */
mc_span text_xml_root(mc_span text);
/* Just past the end tag of that element; or NULL. */
const char *text_xml_end(mc_span text, mc_span root);
