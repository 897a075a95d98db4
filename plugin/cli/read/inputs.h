/* What the arguments stand for. Every file that they name or hold is part of a recording, or skipped. */
#pragma once

#include "base/options.h"
#include "read/input_file.h"
#include "session.h"

#include <glib/gstdio.h>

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
bool inputs_gather(inputs *found, const options *given, const mc_session *session);
void inputs_clear(inputs *found);
/* Names them on standard error, where there is no report to do it. */
void complain_of_skipped(const inputs *found);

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
