/* Who is speaking in a message, and to whom. */
#pragma once

#include "base/endpoint.h"

typedef enum {
    MC_ROLE_UNKNOWN,
    MC_ROLE_CLIENT,
    MC_ROLE_SERVER,
    MC_ROLE_CORE, /* a proxy or registrar of the IMS core, which holds no key */
    MC_ROLE_COUNT,
} mc_role;

typedef enum {
    MC_LEG_UNKNOWN,
    MC_LEG_CLIENT, /* between a client and its server, in either direction */
    MC_LEG_SERVERS,
    MC_LEG_COUNT,
} mc_leg;

extern const char *const mc_role_names[MC_ROLE_COUNT];
extern const char *const mc_leg_names[MC_LEG_COUNT];

typedef struct {
    mc_endpoint endpoint;
    bool only_relays; /* the true author is that host or one behind it, on a leg that was not captured */
} mc_author;

typedef struct {
    mc_author author;    /* the sender, unless it relays a message that was captured earlier */
    uint32_t first_copy; /* the frame of that message, or 0 */
    mc_role author_role; /* client or server: of whoever made the content, wherever that is */
    mc_role sender_role;
    mc_role receiver_role;
    mc_leg leg;
} mc_speakers;
