/* Messages in text files. */
#pragma once

#include "read/input_file.h"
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
void text_free(const text_content *content);
