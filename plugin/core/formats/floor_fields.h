/* Reading the fields that follow the name in a message of floor control and its like (TS 24.380 8.1.3). */
#pragma once

#include "formats/floor_syntax.h"

/* Appends their values to the message. A bad field gives it a fault; the others are still read (8.1.4). */
void mc_read_floor_fields(mc_arena *arena, const mc_floor_protocol *protocol, mc_span fields,
                          mc_floor_message *message);
