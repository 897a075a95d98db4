/* The key parameters extension (TS 33.180 E.6). */
#pragma once

#include "formats/mikey.h"
#include "open/opening.h"

/* Fills in `mikey->parameters`. True only if they are protected and `key` opens them, which proves that it is
 * the key that the message carries. `key` may be absent. */
bool mc_open_key_parameters(mc_opening *opening, const mc_i_message *message, mc_span key, mc_mikey *mikey);
