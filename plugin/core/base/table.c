#include "base/table.h"

struct mc_table {
    GArray *entries; /* each a key, then a record */
    char *data;      /* of `entries`; one cache miss nearer */
    size_t entry_size;
    uint32_t *index; /* open addressing; entry number plus one */
    uint8_t *tags;   /* some bits of each hash, or 0: small enough to stay in the cache */
    size_t mask;
    uint64_t seed; /* so that a capture cannot be made to collide in the index */
};

uint64_t mc_mix(uint64_t hash, uint64_t value)
{
    hash = (hash ^ value) * UINT64_C(0x9e3779b97f4a7c15);
    hash = (hash ^ hash >> 32) * UINT64_C(0xd6e8feb86659fd93);
    return hash ^ hash >> 32;
}

uint64_t mc_mix_octets(uint64_t hash, mc_span octets)
{
    hash = mc_mix(hash + 1, octets.len);
    for (uint64_t word; octets.len >= sizeof word; octets = mc_skip(octets, sizeof word)) {
        memcpy(&word, octets.at, sizeof word);
        hash = mc_mix(hash, word);
    }
    return mc_mix(hash, mc_big_endian(octets));
}

static void make_index(mc_table *table, size_t size)
{
    g_free(table->index);
    g_free(table->tags);
    table->index = g_new(uint32_t, size);
    table->tags = g_new0(uint8_t, size);
    table->mask = size - 1;
}

mc_table *mc_table_new(size_t record_size)
{
    mc_table *table = g_new0(mc_table, 1);
    table->entry_size = sizeof(uint64_t) + record_size;
    table->entries = g_array_new(FALSE, FALSE, (guint)table->entry_size);
    make_index(table, 256);
    table->seed = (uint64_t)g_random_int() << 32 | g_random_int();
    return table;
}

void mc_table_free(mc_table *table)
{
    g_array_unref(table->entries);
    g_free(table->index);
    g_free(table->tags);
    g_free(table);
}

static char *entry_at(const mc_table *table, uint32_t number)
{
    return table->data + (number - 1) * table->entry_size;
}

/* Where the key is, or else would go. */
static size_t probe(const mc_table *table, uint64_t key, uint8_t *tag)
{
    const uint64_t hash = mc_mix(table->seed, key);
    size_t at = (size_t)hash & table->mask;
    *tag = (uint8_t)(hash >> 56 | 1);
    while (table->tags[at] &&
           (table->tags[at] != *tag || memcmp(entry_at(table, table->index[at]), &key, sizeof key) != 0))
        at = (at + 1) & table->mask;
    return at;
}

void *mc_table_find(const mc_table *table, uint64_t key)
{
    uint8_t tag;
    const size_t at = probe(table, key, &tag);
    return table->tags[at] ? entry_at(table, table->index[at]) + sizeof key : NULL;
}

static void grow(mc_table *table)
{
    make_index(table, 2 * (table->mask + 1));
    for (uint32_t number = 1; number <= table->entries->len; number++) {
        uint64_t key;
        uint8_t tag;
        memcpy(&key, entry_at(table, number), sizeof key);
        const size_t at = probe(table, key, &tag);
        table->tags[at] = tag;
        table->index[at] = number;
    }
}

void *mc_table_insert(mc_table *table, uint64_t key)
{
    if (table->entries->len > table->mask / 4 * 3)
        grow(table);
    uint8_t tag;
    const size_t at = probe(table, key, &tag);
    if (!table->tags[at]) {
        table->tags[at] = tag;
        table->index[at] = table->entries->len + 1;
        g_array_set_size(table->entries, table->index[at]);
        table->data = table->entries->data;
        memcpy(memset(entry_at(table, table->index[at]), 0, table->entry_size), &key, sizeof key);
    }
    return entry_at(table, table->index[at]) + sizeof key;
}
