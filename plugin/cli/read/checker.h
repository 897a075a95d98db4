/* Running the core on the messages that the dissector finds, if wanted on a thread beside it. */
#pragma once

#include "read/recording.h"

typedef struct checker checker;

/* The sink gets the messages in their order: all of SIP, and the HTTP bodies with MC content. */
checker *checker_start(const reading *pass);
void checker_add(checker *running, const mcsec_message *found);
/* Returns when every message has been taken. The caller may then use the session, until it adds another. */
void checker_catch_up(checker *running);
/* Returns when every message has been taken, and frees the checker. */
void checker_finish(checker *running);
