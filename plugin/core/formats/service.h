/* The three MC services, and how a message shows which it belongs to. */
#pragma once

#include "base/arena.h"

typedef enum {
    MC_SERVICE_MCPTT,
    MC_SERVICE_MCDATA,
    MC_SERVICE_MCVIDEO,
    MC_SERVICE_COUNT,
} mc_service;

typedef uint8_t mc_services; /* a set, with the bit 1 << service for each */

enum {
    MC_ALL_SERVICES = (1 << MC_SERVICE_COUNT) - 1,
};

extern const char *const mc_service_names[MC_SERVICE_COUNT];

/* The services whose names stand in the text, in any case. */
mc_services mc_services_in(mc_span text);
/* That of a media type; none for a type that the services share. */
mc_services mc_service_of_type(const char *name);
/* Those that a SIP message's headers ask for. */
mc_services mc_services_asked(mc_span headers);
/* Those, with `of_bodies`. If neither tells, those of its Contact. */
mc_services mc_services_of_message(mc_span headers, mc_services of_bodies);

/* The claims of an access token (TS 33.180 B.2.2), which are a JSON object. */

/* The claims that hold the user's ID in each service. */
extern const char *const mc_user_claims[MC_SERVICE_COUNT];

/* The text from the start of a top-level member's value on; absent if there is no such member. */
mc_span mc_find_claim(mc_span claims, const char *name);
/* A claim's value; NULL unless it is a string without escapes. */
const char *mc_string_claim(mc_arena *arena, mc_span claims, const char *name);
