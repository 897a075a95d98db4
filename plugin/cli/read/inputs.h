/* What the arguments stand for. Every file that they name or hold is part of a recording, or skipped. */
#pragma once

#include "base/options.h"
#include "read/input_file.h"
#include "session.h"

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
