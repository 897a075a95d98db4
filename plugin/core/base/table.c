#include "base/table.h"

struct mc_table {
    GArray *entries; /* each a key, then a record */
    size_t entry_size;
    uint32_t *index; /* open addressing; entry number plus one */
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

mc_table *mc_table_new(size_t record_size)
{
    mc_table *table = g_new(mc_table, 1);
    table->entry_size = sizeof(uint64_t) + record_size;
    table->entries = g_array_new(FALSE, FALSE, (guint)table->entry_size);
    table->mask = 255;
    table->index = g_new0(uint32_t, table->mask + 1);
    table->seed = (uint64_t)g_random_int() << 32 | g_random_int();
    return table;
}

void mc_table_free(mc_table *table)
{
    g_array_unref(table->entries);
    g_free(table->index);
    g_free(table);
}

static char *entry_at(const mc_table *table, uint32_t number)
{
    return table->entries->data + (number - 1) * table->entry_size;
}

static uint32_t *probe(const mc_table *table, uint64_t key)
{
    size_t at = (size_t)mc_mix(table->seed, key) & table->mask;
    while (table->index[at] && memcmp(entry_at(table, table->index[at]), &key, sizeof key) != 0)
        at = (at + 1) & table->mask;
    return &table->index[at];
}

void *mc_table_find(const mc_table *table, uint64_t key)
{
    const uint32_t number = *probe(table, key);
    return number ? entry_at(table, number) + sizeof key : NULL;
}

static void grow(mc_table *table)
{
    g_free(table->index);
    table->mask = table->mask * 2 + 1;
    table->index = g_new0(uint32_t, table->mask + 1);
    for (uint32_t number = 1; number <= table->entries->len; number++) {
        uint64_t key;
        memcpy(&key, entry_at(table, number), sizeof key);
        *probe(table, key) = number;
    }
}

void *mc_table_insert(mc_table *table, uint64_t key)
{
    if (table->entries->len > table->mask / 8 * 5)
        grow(table);
    uint32_t *number = probe(table, key);
    if (!*number) {
        *number = table->entries->len + 1;
        g_array_set_size(table->entries, *number);
        memcpy(memset(entry_at(table, *number), 0, table->entry_size), &key, sizeof key);
    }
    return entry_at(table, *number) + sizeof key;
}
