/* The protection switches of a service configuration (TS 24.484) and of a group document (TS 24.481). */
#pragma once

#include "formats/service.h"

#include <libxml/tree.h>

/* A set of switches. */
typedef uint32_t mc_protections;

enum {
    MC_PROTECT_CONFIDENTIALITY = 1 << 0,
    MC_PROTECT_INTEGRITY = 1 << 1,
    MC_PROTECT_SERVERS = 1 << 2, /* those two between servers as well */
    MC_PROTECT_MEDIA = 1 << 3,
    MC_PROTECT_CONTROL = 1 << 4, /* of the floor or of transmission, in a group's calls */
    MC_PROTECT_SERVERS_CONTROL = 1 << 5,
    MC_PROTECTION_COUNT = 6,
    MC_PROTECT_SIGNALLING = MC_PROTECT_CONFIDENTIALITY | MC_PROTECT_INTEGRITY | MC_PROTECT_SERVERS,
    MC_PROTECT_ALL = (1 << MC_PROTECTION_COUNT) - 1,
};

/* By bit. These names are public. */
extern const char *const mc_protection_names[MC_PROTECTION_COUNT];

/* What one document says for one service. */
typedef struct mc_switches {
    struct mc_switches *next;
    mc_service service;
    const char *group; /* NULL for a service configuration */
    mc_protections on;
} mc_switches;

typedef MC_LIST(mc_switches) mc_switch_list;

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
    /* Where the user has spoken, the documents of a capture have no say. */
    mc_services settled_signalling;
    bool settles_media;
} mc_requirements;

/* The services of which each is demanded, on a leg that is or is not known to have a client. */
mc_services mc_must_encrypt(const mc_requirements *required, bool has_client);
mc_services mc_must_sign(const mc_requirements *required, bool has_client);

/* Adds the signalling protection among `on`. */
void mc_require(mc_requirements *required, mc_services services, mc_protections on);
/* Appends the switches of each service configuration and group document from `element` down. */
void mc_find_switches(mc_arena *arena, const xmlNode *element, mc_switch_list *found);
/* Adds what the document turns on to `required`. Returns the cause if it cannot be read. */
const char *mc_service_config_parse(mc_span octets, mc_requirements *required);
