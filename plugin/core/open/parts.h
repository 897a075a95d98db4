/* Opening one part, according to its kind. */
#pragma once

#include "open/opening.h"

/* Not its children. What it uncovers goes on the work list. */
void mc_open_part(mc_opening *opening, mc_part *part);
