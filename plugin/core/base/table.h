/* Small fixed-size records by 64-bit key, at a few octets of overhead each: one is kept for every message. */
#pragma once

#include "base/span.h"

typedef struct mc_table mc_table;

/* Records need no more alignment than uint32_t. */
mc_table *mc_table_new(size_t record_size);
void mc_table_free(mc_table *table);
/* Pointers to records hold until the next insertion. */
void *mc_table_find(const mc_table *table, uint64_t key);
/* The record, zeroed if it is new. */
void *mc_table_insert(mc_table *table, uint64_t key);

/* For table keys only: this is not a cryptographic hash. It depends only on `hash ^ value`, so `hash` must
 * itself come from here. */
uint64_t mc_mix(uint64_t hash, uint64_t value);
/* For two plain numbers, or two hashes whose order matters. */
static inline uint64_t mc_mix_pair(uint64_t first, uint64_t second)
{
    return mc_mix(mc_mix(1, first), second);
}
uint64_t mc_mix_octets(uint64_t hash, mc_span octets);

/* Keeps the earliest frame; 0 is none yet. */
static inline void mc_note_first(uint32_t *first, uint32_t frame)
{
    *first = *first ? MIN(*first, frame) : frame;
}
