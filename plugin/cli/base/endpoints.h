/* The endpoints that the user has named with --endpoint. */
#pragma once

#include "result/result.h"

typedef struct {
    mc_endpoint endpoint; /* port 0 is any */
    mc_role role;         /* UNKNOWN unless it is fixed */
    char *name;
} named_endpoint;

/* Parses ADDRESS[:PORT]=NAME[,ROLE] and appends it to an array of named_endpoint. Complains if it fails. */
bool endpoints_add(GArray *named, const char *setting);
/* Its name, else its address, else "unknown". A name given for its port goes before one for any port. */
const char *endpoint_label(mc_arena *arena, const GArray *named, const mc_endpoint *endpoint);
/* NULL if it is not known. */
const char *endpoint_address(mc_arena *arena, const mc_endpoint *endpoint);
mc_role endpoint_given_role(const GArray *named, const mc_endpoint *endpoint);

#define UNKNOWN_ENDPOINT "unknown"
