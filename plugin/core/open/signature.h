/* XML signatures with an HMAC (TS 33.180 9.3.5). */
#pragma once

#include "open/opening.h"

void mc_note_signature(mc_opening *opening, mc_source *document, xmlNode *element);
void mc_verify_signatures(mc_opening *opening);
