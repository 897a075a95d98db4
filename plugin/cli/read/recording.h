/* Reading the files of one recording as a whole: its captures in time order, then its text files. */
#pragma once

#include "read/checker.h"
#include "read/file_outcome.h"

typedef struct {
    message_taker take;
    /* Gets what lies between the messages of a text file. May be NULL. */
    void (*take_other_text)(mc_span text, void *context);
    /* Forget all that was taken: the files are read again, as a later frame has explained an earlier one. */
    void (*restart)(void *context);
    void *context;
    checker_mode
        mode; /* for files; a live stream is checked at once, so that its results are not held back */
    /* Gets each packet of media, in order with the messages, and never while `take` runs. May be NULL. */
    void (*take_packet)(const checked_packet *packet, void *context);
    /* Gets the mc_streams, once, at the end of the last pass. May be NULL. */
    void (*take_streams)(const GPtrArray *streams, places *frames, void *context);
} recording_sink;

/* `files` are input_files, and each has a zeroed outcome. `label` names them in the progress line. */
void recording_read(const GPtrArray *files, const char *label, const recording_sink *sink,
                    file_outcome *outcomes);

/* One pass over a recording, for the readers of captures and of text. */
typedef struct {
    const GPtrArray *files;
    file_outcome *outcomes;
    const recording_sink *sink;
    const char *label;
    mc_session *session;
    places *places;
    bool is_live;
    bool is_replay;
} reading;

/* A message_taker that gives the message its place, and passes it to the sink. */
void reading_take(const checked_message *message, void *state);
