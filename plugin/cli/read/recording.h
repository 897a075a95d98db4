/* Reading the files of one recording as a whole: its captures in time order, then its text files. */
#pragma once

#include "find/found.h"
#include "read/file_outcome.h"
#include "read/places.h"

typedef struct {
    mc_input input;
    mcsec_route route;
    nstime_t time;
    const mc_result *result;
    mc_span written; /* how it stands in a text file; else absent */
    places *places;  /* for its frame, and those that its result names */
} checked_message;

/* A packet of media. Nothing that it points to outlives the call, except the session and the packet's stream.
 */
typedef struct {
    const mc_datagram *datagram; /* its octets are those that follow the packet */
    const mc_packet *packet;
    const mc_session *session;
    const mcsec_route *route;
    nstime_t time;
    places *places;
} checked_packet;

typedef enum {
    CHECK_AT_ONCE,
    CHECK_ON_THREAD, /* which owns the session and the sink while the checker runs */
} checker_mode;

typedef struct {
    void (*take)(const checked_message *message, void *context);
    /* Gets what lies between the messages of a text file. May be NULL. */
    void (*take_other_text)(mc_span text, void *context);
    /* Forget all that was taken: the files are read again, as a later frame has explained an earlier one. */
    void (*restart)(void *context);
    void *context;
    /* For files. A live stream is checked at once, so that its results are not held back. */
    checker_mode mode;
    /* Gets each packet of media, in order with the messages, and never while `take` runs. May be NULL. */
    void (*take_packet)(const checked_packet *packet, void *context);
    /* Gets the streams and calls, once, at the end of the last pass. May be NULL. */
    void (*take_end)(const mc_session *session, places *frames, void *context);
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
