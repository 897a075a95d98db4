/* From the checks of a message to its verdict. */
#pragma once

#include "analysis.h"

/* Groups the failures by cause, gathers the variants, and decides. */
void mc_decide(mc_analysis *analysis);
