/* Reading a recording: its places, how each file went, and who gets what is found. */
#pragma once

#include "find/found.h"
#include "find/unread.h"

/* Wireshark and the core count the frames of a recording in one run from 1, the lines of its text files
 * among them. This gives each number its file and its own number back, on any thread. */
typedef struct {
    uint32_t file;   /* counted from 0 within the recording */
    uint32_t number; /* of the frame or line in that file; 0 for no place */
    uint32_t is_line;
} place;

static inline const char *place_unit(place where)
{
    return where.is_line ? "line" : "frame";
}

typedef struct places places;

/* `files` are the recording's input_files. */
places *places_new(const GPtrArray *files);
void places_free(places *all);
/* Starts again from 1. */
void places_clear(places *all);
/* Numbers `count` frames or lines from `first` on, and returns the first number. */
uint32_t places_add(places *all, place first, uint32_t count);
place places_find(places *all, uint32_t frame);
/* An mc_place_namer: "frame 3", "line 12", or "frame 3 of trace.pcap1". */
const char *places_name(mc_arena *arena, uint32_t frame, void *all);

/* How the reading of one file went. */
enum {
    SHA256_DIGITS = 64
};

typedef enum {
    FILE_WHOLE,
    FILE_CUT,    /* it ends in the middle of a packet, or something before or in it is missing */
    FILE_FAILED, /* unreadable, or damaged from some point on */
} file_state;

typedef struct {
    uint32_t frames;
    uint32_t first_frame;
} unread_tally;

typedef struct {
    file_state state;
    uint32_t frames; /* or lines */
    bool is_text;
    bool is_stopped;          /* the user ended the stream with Ctrl+C */
    bool has_other_line_ends; /* a log has changed the line ends of its messages, or may have */
    unread_tally unread[MCSEC_UNREAD_KIND_COUNT];
    char sha256[SHA256_DIGITS + 1]; /* empty if the format does not need it, and for a stream */
    char *trouble;                  /* NULL if whole */
} file_outcome;

/* Does nothing if the outcome already has trouble that is as bad or worse. */
void outcome_set_trouble(file_outcome *outcome, file_state state, const char *format, ...)
    G_GNUC_PRINTF(3, 4);
/* Call in the order of the frames. */
void outcome_add_unread(file_outcome *outcome, mcsec_unread_kind kind, uint32_t frame);
/* "3 frames unread (tls): what, and the remedy", or NULL if there are none. Free with g_free(). */
char *outcome_describe_unread(const file_outcome *outcome, mcsec_unread_kind kind);
/* Frees what they hold, and zeroes them. */
void outcomes_clear(file_outcome *outcomes, guint count);

/* Reading the files of one recording as a whole: its captures in time order, then its text files. */
typedef struct {
    mc_input input;
    mcsec_route route;
    nstime_t time;
    const mc_result *result;
    mc_span written; /* how it stands in a text file; else absent */
    places *places;  /* for its frame, and those that its result names */
    bool is_lifted;  /* `written` was joined from lines that the sink gets as other text, after it */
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

/* Running the core on the messages that the dissector finds, if wanted on a thread beside it. */
typedef struct checker checker;

/* The sink gets the messages in their order: all of SIP, and the HTTP bodies with MC content. */
checker *checker_start(const reading *pass);
void checker_add(checker *running, const mcsec_message *found);
/* Returns when every message has been taken. The caller may then use the session, until it adds another. */
void checker_catch_up(checker *running);
/* Returns when every message has been taken, and frees the checker. */
void checker_finish(checker *running);
