/* Each recording is read in a process of its own, forked after start-up: they cannot affect each other, a
 * crash in any dissector costs one recording, and -j needs no more than starting several. */
#pragma once

#include "record/media.h"

typedef struct worker worker;

/* `number` counts from 0. */
worker *worker_start(const options *given, const GPtrArray *recordings, guint number, record_detail detail,
                     media_detail media);
/* Waits until one of them ends. */
void worker_await_any(worker *const *workers, guint count);
bool worker_is_running(const worker *job);
/* Whether its records must be taken as they come, since it reads a stream. */
bool worker_is_live(const worker *job);
/* Hands over its records and an outcome for each file, and frees it. It must be live or have ended. */
void worker_finish(worker *job, spool_reader take, void *context, file_outcome *outcomes);
