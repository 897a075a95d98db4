/* Messages in text files. */
#pragma once

#include "read/checker.h"
#include "read/recording.h"

/* Checking the messages of one text file. Each of its lines is in a message, shows no sign of MC content,
 * or is counted as unread. */
void text_read(const reading *state, uint32_t index);

/* What the lines before a message in a log say about it. Sets the time, addresses and ports that Kamailio's
 * sipdump gives, if `before` ends with its lines. */
void envelope_read(mc_span before, checked_message *message);
