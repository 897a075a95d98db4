/* The protection switches of a service configuration document (TS 24.484). */
#pragma once

#include "formats/service.h"

/* What the deployment demands. */
typedef struct {
    bool confidentiality;
    bool integrity;
    /* A configuration binds its own service only (TS 24.484 8.4.2.7). These are the services left out. */
    mc_services spares_confidentiality;
    mc_services spares_integrity;
    /* Those that are bound only by a configuration that allows no protection between servers. */
    mc_services spares_servers_confidentiality;
    mc_services spares_servers_integrity;
    bool media; /* voice, video and their control are protected, and can be checked */
} mc_requirements;

/* The services of which each is demanded, on a leg that is or is not known to have a client. */
mc_services mc_must_encrypt(const mc_requirements *required, bool has_client);
mc_services mc_must_sign(const mc_requirements *required, bool has_client);

/* Adds what the document turns on to `required`. Returns the cause if it cannot be read. */
const char *mc_service_config_parse(mc_span octets, mc_requirements *required);
