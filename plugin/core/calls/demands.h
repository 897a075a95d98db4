/* What the service configurations and group documents of the capture demand, and from which frame on. */
#pragma once

#include "calls/calls.h"

/* One version of a document, for one service. */
typedef struct {
    uint32_t frame; /* 0 if there is none */
    mc_service service;
    const char *group; /* NULL for a service configuration */
    mc_protections protections;
} mc_demand;

/* Enters the documents of a message. What the user has settled, they leave alone. */
void mc_follow_demands(mc_calls *calls, const mc_input *input, const mc_result *result,
                       const mc_requirements *by_user);
/* The version that is in force at that frame. With no `group`, that of the service configuration. */
mc_demand mc_demand_at(const mc_calls *calls, mc_service service, const char *group, uint32_t frame);
/* The frame of a document that demands all of `wanted` of one of `services`; else 0. */
uint32_t mc_demanded_in(const mc_calls *calls, mc_services services, const char *group, mc_protections wanted,
                        uint32_t frame);
/* What the user requires, with what the service configurations add at that frame. */
mc_requirements mc_requirements_at(const mc_calls *calls, const mc_requirements *by_user, uint32_t frame);
/* Whether a version has changed what is demanded. */
bool mc_is_new_demand(const mc_calls *calls, const mc_demand *demand);
