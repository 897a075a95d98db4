/* The claims of an access token (TS 33.180 B.2.2), which are a JSON object. */
#pragma once

#include "base/arena.h"
#include "formats/service.h"

/* The claims that hold the user's ID in each service. */
extern const char *const mc_user_claims[MC_SERVICE_COUNT];

/* The text from the start of a top-level member's value on; absent if there is no such member. */
mc_span mc_find_claim(mc_span claims, const char *name);
/* A claim's value; NULL unless it is a string without escapes. */
const char *mc_string_claim(mc_arena *arena, mc_span claims, const char *name);
