/* Reading binary fields. Past the end every read gives nothing, and `failed` says so. */
#pragma once

#include "base/span.h"

typedef struct {
    mc_span rest;
    bool failed;
} mc_reader;

static inline mc_span mc_read(mc_reader *in, uint64_t size)
{
    in->failed = in->failed || size > in->rest.len;
    const mc_span octets = in->failed ? MC_ABSENT : mc_head(in->rest, (size_t)size);
    in->rest = mc_skip(in->rest, in->failed ? in->rest.len : octets.len);
    return octets;
}

static inline uint64_t mc_read_number(mc_reader *in, size_t size)
{
    return mc_big_endian(mc_read(in, size));
}

static inline uint8_t mc_read_octet(mc_reader *in)
{
    return (uint8_t)mc_read_number(in, 1);
}

/* A length of `length_size` octets, then that many. */
static inline mc_span mc_read_sized(mc_reader *in, size_t length_size)
{
    return mc_read(in, mc_read_number(in, length_size));
}
