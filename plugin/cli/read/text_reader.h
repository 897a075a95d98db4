/* Checking the messages of one text file. Each of its lines is in a message, shows no sign of MC content,
 * or is counted as unread. */
#pragma once

#include "read/recording.h"

void text_read(const reading *state, uint32_t index);
