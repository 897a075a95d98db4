/* The frames of a recording's captures as one sequence in time order. Each file keeps its own order. */
#pragma once

#include "base/host_compat.h"
#include "read/file_outcome.h"
#include "read/places.h"

typedef struct {
    ws_record record;
    int file_type;
    int64_t offset;
    place where;
} merged_frame;

typedef struct merge merge;

/* `files` are input_files, of which those that are text are left out. Each has an outcome, which gets its
 * count of frames and any trouble. Secrets in the files go to libwireshark. */
merge *merge_open(const GPtrArray *files, file_outcome *outcomes);
/* Valid until the next call. NULL at the end. */
merged_frame *merge_next(merge *frames);
/* How much has been read; -1 if that is not known. */
int merge_percent(const merge *frames);
void merge_close(merge *frames);
