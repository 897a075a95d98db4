/* Compressed files and archives: undoing gzip, and recognising the others. */
#pragma once

#include "base/span.h"

#include <stdio.h>

enum {
    PACKING_HEAD_SIZE = 512
};

typedef enum {
    LOADED_ALL,
    LOADED_TO_LIMIT,
    LOADED_CUT, /* the compressed data ends early */
    LOAD_FAILED,
} load_state;

/* Appends up to `limit` octets, with gzip undone. Sets `cause` if it fails. */
load_state unpack(FILE *from, size_t limit, GString *content, const char **cause);
/* "xz", "zip" and so on, by a file's first octets; or NULL. */
const char *packing_of(mc_span head);
