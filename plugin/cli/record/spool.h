/* Records in a file or pipe, between two processes of this same program. */
#pragma once

#include "read/file_outcome.h"
#include "record/record.h"

void spool_write(FILE *stream, const record *message);
void spool_write_end(FILE *stream, const file_outcome *outcomes, guint count);

typedef void (*spool_reader)(const record *message, void *context);
/* Calls back for each record. False if the stream stops before its end mark. */
bool spool_read(FILE *stream, spool_reader take, void *context, file_outcome *outcomes, guint count);

/* With all that it points to. */
record *record_copy(mc_arena *arena, const record *message);
