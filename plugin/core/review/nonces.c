#include "review/nonces.h"

enum {
    CHUNK_SIZE = 64,   /* consecutive indexes share a record */
    MAX_CHUNKS = 8192, /* in each of the two tables */
};

/* Each is 16 bits of a digest, or 0. */
typedef uint16_t chunk[CHUNK_SIZE];

void mc_nonces_init(mc_nonces *nonces)
{
    *nonces = (mc_nonces){mc_table_new(sizeof(chunk)), mc_table_new(sizeof(chunk)), 0};
}

void mc_nonces_clear(mc_nonces *nonces)
{
    mc_table_free(nonces->newer);
    mc_table_free(nonces->older);
}

static uint16_t *add_chunk(mc_nonces *nonces, uint64_t key)
{
    if (nonces->chunks++ == MAX_CHUNKS) {
        mc_table_free(nonces->older);
        *nonces = (mc_nonces){mc_table_new(sizeof(chunk)), nonces->newer, 1};
    }
    uint16_t *added = mc_table_insert(nonces->newer, key);
    const uint16_t *known = mc_table_find(nonces->older, key);
    return known ? memcpy(added, known, sizeof(chunk)) : added;
}

bool mc_note_nonce(mc_nonces *nonces, uint64_t space, uint64_t index, uint64_t digest)
{
    const uint64_t key = mc_mix(space, index / CHUNK_SIZE);
    uint16_t *found = mc_table_find(nonces->newer, key);
    uint16_t *known = (found ? found : add_chunk(nonces, key)) + index % CHUNK_SIZE;
    const uint16_t seen = MAX((uint16_t)digest, 1);
    *known = *known ? *known : seen;
    return *known != seen;
}
