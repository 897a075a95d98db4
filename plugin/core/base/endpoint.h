/* Where and when something was sent. Times are microseconds since 1970. */
#pragma once

#include "base/table.h"

typedef struct {
    uint8_t size; /* of the address: 4, 16, or 0 if it is not known */
    uint8_t octets[16];
    uint16_t port;
} mc_endpoint;

typedef struct {
    uint32_t frame; /* 0 if it has not happened */
    int64_t time;
} mc_instant;

/* For comparing with what certificates and key parameters state. */
static inline int64_t mc_seconds(int64_t time)
{
    return time / G_USEC_PER_SEC;
}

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

/* Of a pair of ports, in one direction. */
static inline uint64_t mc_hash_ports(const mc_endpoint *sender, const mc_endpoint *receiver)
{
    return mc_mix_pair(mc_hash_endpoint(sender), mc_hash_endpoint(receiver));
}

/* Of a pair of hosts, in either direction. */
static inline uint64_t mc_hash_hosts(const mc_endpoint *one, const mc_endpoint *other)
{
    return mc_hash_host(one) + mc_hash_host(other);
}

static inline bool mc_same_host(const mc_endpoint *a, const mc_endpoint *b)
{
    return mc_same(mc_octets(a->octets, a->size), mc_octets(b->octets, b->size));
}

static inline bool mc_same_endpoint(const mc_endpoint *a, const mc_endpoint *b)
{
    return a->port == b->port && mc_same_host(a, b);
}

static inline mc_endpoint mc_at_port(const mc_endpoint *host, uint16_t port)
{
    mc_endpoint end = *host;
    end.port = port;
    return end;
}

static inline bool mc_is_multicast(const mc_endpoint *end)
{
    return end->size == 4 ? end->octets[0] >> 4 == 14 : end->octets[0] == UINT8_MAX;
}
