/* Running the core on the messages that the dissector finds, if wanted on a thread beside it. */
#pragma once

#include "find/found.h"
#include "read/places.h"

typedef struct {
    mc_input input;
    mcsec_route route;
    nstime_t time;
    const mc_result *result;
    mc_span written; /* how it stands in a text file; else absent */
    places *places;  /* for its frame, and those that its result names */
} checked_message;

typedef void (*message_taker)(const checked_message *message, void *context);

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
    CHECK_ON_THREAD, /* which then owns the session and the taker until checker_catch_up() or checker_finish()
                      */
} checker_mode;

typedef struct checker checker;

/* `take` gets the messages in their order: all of SIP, and the HTTP bodies with MC content. */
checker *checker_start(mc_session *session, checker_mode mode, message_taker take, void *context);
void checker_add(checker *running, const mcsec_message *found);
/* Returns when every message has been taken. The caller may then use the session, until it adds another. */
void checker_catch_up(checker *running);
/* Returns when every message has been taken, and frees the checker. */
void checker_finish(checker *running);
