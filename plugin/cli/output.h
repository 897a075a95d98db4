/* Messages for the user, and files that are written whole or not at all. */
#pragma once

#include <glib.h>
#include <stdbool.h>
#include <stdio.h>

/* One line on standard error. Always false, for use in a return. */
bool complain(const char *format, ...) G_GNUC_PRINTF(1, 2);
/* Follows links. `second` may be "-" for standard input. */
bool is_same_file(const char *first, const char *second);

typedef struct {
    FILE *stream;
    char *path;
    char *temporary; /* NULL when writing straight to a terminal, pipe or device */
} output;

/* NULL or "-" is standard output. Each function complains if it fails. */
bool output_open(output *out, const char *path, int mode);
bool output_commit(output *out);
void output_discard(output *out);
/* Writes the text and empties it. Errors show at the commit. */
void output_drain(FILE *stream, GString *text);

/* A file with no name, which only this user can read. NULL, with a complaint, if there is no room. */
FILE *open_spool(void);
