/* Undoing Content-Transfer-Encoding and Content-Encoding. */
#pragma once

#include "open/opening.h"

/* Sets `part->body` from `part->encoded`, or marks the part and records a problem. */
void mc_decode_part(mc_analysis *analysis, mc_part *part, const mc_headers *headers);
