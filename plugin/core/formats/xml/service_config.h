/* The protection switches of a service configuration document (TS 24.484). */
#pragma once

#include "base/span.h"

/* What the deployment demands. */
typedef struct {
    bool confidentiality;
    bool integrity;
    /* Each is demanded only by a configuration that allows no protection between servers. */
    bool spares_servers_confidentiality;
    bool spares_servers_integrity;
    bool media; /* voice, video and their control are protected, and can be checked */
} mc_requirements;

/* Adds what the document turns on to `required`. Returns the cause if it cannot be read. */
const char *mc_service_config_parse(mc_span octets, mc_requirements *required);
