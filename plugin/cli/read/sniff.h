/* Telling by its content what a file is. */
#pragma once

#include "read/input_file.h"

typedef struct {
    input_kind kind;         /* what to read it as; what is neither fails as a capture */
    const char *skip_reason; /* why it is passed over in a folder; NULL if it is not */
} sniffed;

sniffed sniff(const input_file *file);
/* Such a file is never skipped: it may be a capture whose first octets are lost. */
bool is_named_like_capture(const char *path);
