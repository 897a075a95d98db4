/* -C PROFILE */
#pragma once

#include <stdbool.h>

/* Call before libwireshark reads its settings. Complains if there is no profile of that name. */
bool choose_profile(const char *name);
