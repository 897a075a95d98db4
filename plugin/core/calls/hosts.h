/* The roles of hosts, and who wrote what. Only what a frame and earlier ones show counts. */
#pragma once

#include "calls/calls.h"

/* The role that the user has fixed for an endpoint, if any. */
mc_role mc_fixed_role_of(const mc_calls *calls, const mc_endpoint *endpoint);
/* Whether the host has acted as a server, or a client has asked it for service. */
bool mc_is_in_network(const mc_calls *calls, const mc_endpoint *endpoint, uint32_t frame);
/* Fills in the result's speakers. */
void mc_find_speakers(mc_seen *seen);

/* The first copy of a message or a piece of content. */
typedef struct {
    uint32_t frame;
    mc_author author;
} mc_original;

mc_original mc_note_copy(const mc_seen *seen, mc_fact_kind kind, uint64_t identity, mc_author author);
/* After every rule: settles what the message has passed, and who is at fault for each finding. */
void mc_attribute_findings(const mc_seen *seen);
