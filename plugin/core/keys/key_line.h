/* One entry of a key file or of the key table. No message made here repeats any of its content. */
#pragma once

#include "keys/store.h"

typedef struct {
    mc_span text;
    bool quoted;
} mc_cell;

typedef struct {
    GArray *cells;       /* of mc_cell, none of them empty */
    const char *path;    /* of the key file; NULL for the table */
    bool is_spreadsheet; /* cells are separated by commas or semicolons */
} mc_key_line;

/* Splits `text` into `line->cells`, dropping any comment. Returns the cause if it cannot. */
const char *mc_key_line_split(mc_span text, mc_key_line *line);
/* Adds a key, USER or KMS entry. Returns the cause if anything is wrong with it. */
const char *mc_key_line_add(mc_store *store, const mc_key_line *line, const char *source, uint32_t number);
/* Whether `text` has a run of hex digits long enough to be a key or most of one. */
bool mc_looks_like_key(mc_span text);
