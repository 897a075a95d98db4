/* The inputs of a run: streams, packed files, single files, and what the arguments stand for. */
#pragma once

#include "base/options.h"
#include "session.h"

#include <glib/gstdio.h>
#include <stdio.h>
#include <sys/types.h>
#include <wiretap/wtap.h>

/* Standard input and named pipes, which end when their writer does or when the user asks for a stop. */
typedef struct {
    int descriptor;
    bool can_stop;
    gint64 deadline; /* 0 until a stop is asked */
    bool has_ended;
} input_stream;

/* As stat(), but "-" is standard input. */
bool path_status(const char *path, GStatBuf *status);
/* Whether the path is "-", a pipe or a device. */
bool path_is_stream(const char *path);
/* Whether it is a stream that may never end. Standard input that is redirected from a file is not. */
bool path_is_endless(const char *path);

/* The paths in a folder, by name; NULL if it cannot be opened. */
GPtrArray *folder_entries(const char *path);

/* Sets errno if it fails. */
bool input_stream_open(input_stream *from, const char *path);
/* As read(). */
ssize_t input_stream_read(input_stream *from, char *buffer, size_t size);
void input_stream_close(input_stream *from);

/* Ctrl+C as the end of a live stream, and not of the program. From now on SIGINT and SIGTERM only ask for a
 * stop, which this process and all that it forks can see, whichever of them got the signal. Another signal
 * some seconds later kills as usual. */
void stop_on_signals(void);
bool stop_is_asked(void);
/* Becomes readable when a stop is asked, and stays so. It is -1, which poll() ignores, if none can be. */
int stop_descriptor(void);

/* Compressed files and archives: undoing gzip, and recognising the others. */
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

/* One file that is to be judged, and the ways to open it. */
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
    bool is_binary;          /* and no capture: it is only searched, as text, for signs of MC traffic */
    GSList *tests;           /* the IDs of the test cases that it is a capture of */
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
    bool is_binary;          /* as in an input_file */
} sniffed;

sniffed sniff(const input_file *file);
/* Such a file is never skipped: it may be a capture whose first octets are lost. */
bool is_named_like_capture(const char *path);

/* What the arguments stand for. Every file that they name or hold is part of a recording, or skipped. */
typedef struct {
    char *name; /* the path as valid UTF-8 */
    const char *reason;
} skipped_file;

typedef struct {
    GPtrArray *recordings; /* each an array of the input_files that are judged as one */
    GArray *skipped;       /* of skipped_file */
} inputs;

/* Complains and returns false if the folders hold nothing to read, or the output would replace a file that
 * the run reads. Call inputs_clear() either way. */
bool inputs_gather(inputs *found, const options *given, mc_session *session);
void inputs_clear(inputs *found);
/* Names them on standard error, where there is no report to do it. */
void complain_of_skipped(const inputs *found);

/* Key files and KMS responses that --keys does not name one by one. */
typedef enum {
    KEYS_NONE,
    KEYS_IN_LINES,
    KEYS_OF_KMS,
    KEYS_IN_CONFLICT, /* a key file that has another key for an ID that `known` has */
} key_content;

/* By its content. `known` may be NULL. */
key_content key_content_of(const char *path, mc_store *known);
/* As mc_session_add_key_file(), but a folder stands for all the key files and KMS responses in it. */
bool key_path_add(mc_session *session, const char *path);

/* The files that a run reads for its own needs, such as keys, known by identity and not by name. */
static inline bool is_same_file(const GStatBuf *first, const GStatBuf *second)
{
    return first->st_dev == second->st_dev && first->st_ino == second->st_ino;
}

/* Their roles, by device and inode. */
typedef GHashTable own_files;

/* Call once Wireshark has its preferences and the session its keys. */
own_files *own_files_list(const options *given, const mc_session *session);
/* "a key file of this run" and so on; NULL if the file is none of them. */
const char *own_files_role(own_files *own, const GStatBuf *file);
