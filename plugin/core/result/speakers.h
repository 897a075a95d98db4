/* Who is speaking in a message, and to whom. */
#pragma once

#include "base/table.h"

typedef struct {
    uint8_t size; /* of the address: 4, 16, or 0 if it is not known */
    uint8_t octets[16];
    uint16_t port;
} mc_endpoint;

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
    mc_endpoint author;    /* the sender, unless it relays a message that was captured earlier */
    uint32_t first_copy;   /* the frame of that message, or 0 */
    bool is_author_unseen; /* `author` only relayed it too, from a leg that was not captured */
    mc_role author_role;   /* client or server: of whoever made the content, wherever that is */
    mc_role sender_role;
    mc_role receiver_role;
    mc_leg leg;
} mc_speakers;

static inline uint64_t mc_hash_host(const mc_endpoint *endpoint)
{
    return mc_mix_octets(0, mc_octets(endpoint->octets, endpoint->size));
}

static inline uint64_t mc_hash_endpoint(const mc_endpoint *endpoint)
{
    uint64_t halves[2];
    memcpy(halves, endpoint->octets, sizeof halves);
    return mc_mix(mc_mix_pair((uint64_t)endpoint->size << 16 | endpoint->port, halves[0]), halves[1]);
}

static inline bool mc_same_host(const mc_endpoint *a, const mc_endpoint *b)
{
    return mc_same(mc_octets(a->octets, a->size), mc_octets(b->octets, b->size));
}

/* Of a pair of ports, in one direction. */
static inline uint64_t mc_hash_ports(const mc_endpoint *sender, const mc_endpoint *receiver)
{
    return mc_mix_pair(mc_hash_endpoint(sender), mc_hash_endpoint(receiver));
}
