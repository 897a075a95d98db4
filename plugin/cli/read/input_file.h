/* One file that is to be judged, and the ways to open it. */
#pragma once

#include "read/input_stream.h"
#include "read/packing.h"

#include <stdio.h>
#include <wiretap/wtap.h>

typedef enum {
    INPUT_CAPTURE,
    INPUT_TEXT,
    INPUT_STREAM, /* standard input or a pipe, whose content is not known until it is taken */
} input_kind;

typedef struct {
    char *path; /* as the user named it; "-" is standard input */
    input_kind kind;
    uint32_t missing_before; /* files, by the numbering of its recording */
    FILE *taken;             /* for a stream, a pipe or a temporary file with its content; else NULL */
    int error;               /* the errno, if it could not be taken */
    bool is_live;            /* `taken` is a pipe, which can be read only once */
    bool can_stop;           /* Ctrl+C may end it */
} input_file;

input_file *input_new(const char *path, input_kind kind);
void input_free(input_file *file);
/* Whether these first octets are those of pcap or pcapng. */
bool has_capture_magic(mc_span head);

/* Sets `taken`. Only pcap and pcapng can stay live; anything else is first read to its end. False if that
 * fails. */
bool input_take_stream(input_file *file, bool may_stay_live);

/* Whether it is a stream that the user has ended with Ctrl+C. */
bool input_is_stopped(const input_file *file);

/* NULL with libwiretap's error. */
wtap *input_open_capture(const input_file *file, int *error, char **detail);

/* The name of the archive or compression that the file is in, once gzip is undone; or NULL. */
const char *input_packing(const input_file *file);

/* Appends up to `limit` octets, with gzip undone. Sets `cause` if it fails. */
load_state input_load(const input_file *file, size_t limit, GString *content, const char **cause);

/* Telling by its content what a file is. */
typedef struct {
    input_kind kind;         /* what to read it as; what is neither fails as a capture */
    const char *skip_reason; /* why it is passed over in a folder; NULL if it is not */
} sniffed;

sniffed sniff(const input_file *file);
/* Such a file is never skipped: it may be a capture whose first octets are lost. */
bool is_named_like_capture(const char *path);
