/* Running the core on the messages that the dissector finds, if wanted on a thread beside it. */
#pragma once

#include "packet-mcsec.h"

typedef struct {
    mc_input input;
    nstime_t time;
    address source;
    address destination;
    uint32_t source_port;
    uint32_t destination_port;
    packet_info *pinfo; /* NULL on the second thread, as the dissector has moved on by then */
    const mc_result *result;
} checked_message;

typedef void (*message_taker)(const checked_message *message, void *context);

typedef enum {
    CHECK_AT_ONCE,
    CHECK_ON_THREAD, /* which then owns the session and the taker until checker_finish() */
} checker_mode;

typedef struct checker checker;

/* `take` gets the messages in their order: all of SIP, and the HTTP bodies with MC content. */
checker *checker_start(mc_session *session, checker_mode mode, message_taker take, void *context);
/* For mcsec_host.take_frame. */
void checker_add_frame(packet_info *pinfo, const mcsec_frame *frame, void *running);
/* Returns when every message has been taken, and frees the checker. */
void checker_finish(checker *running);
