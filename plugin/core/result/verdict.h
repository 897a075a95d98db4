/* From the checks of a message to its verdict. */
#pragma once

#include "result/input.h"
#include "result/result.h"

/* Also groups the failures by cause, and lists the keys. */
void mc_decide(mc_result *result, const mc_input *input);
