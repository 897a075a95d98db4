/* From the checks of a message to its verdict. */
#pragma once

#include "result/result.h"

/* Also groups the failures by cause, and lists the keys. `doubt` is that of the input. */
void mc_decide(mc_result *result, const char *doubt);
