/* Applying the rules to a message whose verdict is known. They read results and history, and parse nothing.
 */
#pragma once

#include "review/reviewing.h"

void mc_review(mc_reviewing *review);
