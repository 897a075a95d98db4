/* Opening every part, and all that this uncovers. */
#pragma once

#include "open/opening.h"

void mc_open_all(mc_opening *opening);
