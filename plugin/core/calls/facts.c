#include "calls/facts.h"

/* The latest of a series stands under its key, and the others under the key and their number. */
typedef struct {
    mc_fact fact;
    uint32_t earlier_count;
} entry;

mc_facts *mc_facts_new(void)
{
    return mc_table_new(sizeof(entry));
}

/* The number of an entry, or a kind, is added to a key that has been mixed. */
static uint64_t series_of(mc_fact_kind kind, uint64_t key)
{
    return mc_mix(0, key) + ((uint64_t)kind << 32);
}

static entry *earlier(const mc_facts *facts, uint64_t series, uint32_t number)
{
    return mc_table_find(facts, series + 1 + number);
}

static entry *find_at(const mc_facts *facts, uint64_t series, uint32_t frame)
{
    entry *latest = mc_table_find(facts, series);
    if (!latest || latest->fact.frame <= frame)
        return latest;
    uint32_t low = 0;
    for (uint32_t high = latest->earlier_count; low < high;) {
        const uint32_t middle = low + (high - low) / 2;
        const entry *there = earlier(facts, series, middle);
        if (there && there->fact.frame <= frame)
            low = middle + 1;
        else
            high = middle;
    }
    return low ? earlier(facts, series, low - 1) : NULL;
}

mc_fact mc_note_fact(mc_facts *facts, mc_fact_kind kind, uint64_t key, mc_fact seen)
{
    entry *first = mc_table_insert(facts, series_of(kind, key));
    if (!first->fact.frame || seen.frame < first->fact.frame)
        first->fact = seen;
    return first->fact;
}

void mc_note_change(mc_facts *facts, mc_fact_kind kind, uint64_t key, mc_fact seen)
{
    const uint64_t series = series_of(kind, key);
    entry *latest = mc_table_insert(facts, series);
    const entry before = *latest;
    if (before.fact.frame >= seen.frame) {
        entry *own = find_at(facts, series, seen.frame);
        if (own && own->fact.frame == seen.frame)
            own->fact = seen;
        return;
    }
    *latest = (entry){seen, before.earlier_count + (before.fact.frame != 0)};
    if (before.fact.frame)
        *(entry *)mc_table_insert(facts, series + 1 + before.earlier_count) = before;
}

mc_fact mc_first_fact(const mc_facts *facts, mc_fact_kind kind, uint64_t key)
{
    const uint64_t series = series_of(kind, key);
    const entry *found = mc_table_find(facts, series);
    if (found && found->earlier_count)
        found = earlier(facts, series, 0);
    return found ? found->fact : (mc_fact){0};
}

mc_fact mc_fact_at(const mc_facts *facts, mc_fact_kind kind, uint64_t key, uint32_t frame)
{
    const entry *found = find_at(facts, series_of(kind, key), frame);
    return found ? found->fact : (mc_fact){0};
}
