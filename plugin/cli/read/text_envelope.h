/* What the lines before a message in a log say about it. */
#pragma once

#include "read/checker.h"

/* Sets the time, addresses and ports that Kamailio's sipdump gives, if `before` ends with its lines. */
void envelope_read(mc_span before, checked_message *message);
