/* A text file in memory, with what compression and editors did to it undone. */
#pragma once

#include "read/file_outcome.h"
#include "read/input_file.h"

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
