/* From the checks of a message to its verdict. */
#pragma once

#include "open/opening.h"

/* Groups the failures by cause, gathers the variants, and decides. */
void mc_decide(mc_analysis *analysis);
