#include "read/places.h"

#include "read/input_file.h"

/* Frames that follow each other in one file. */
typedef struct {
    uint32_t start;
    place first;
} run;

struct places {
    const GPtrArray *files;
    GMutex lock; /* of `runs` */
    GArray *runs;
    /* These two belong to the thread that adds. */
    uint32_t count;
    place next;
};

places *places_new(const GPtrArray *files)
{
    places *all = g_new0(places, 1);
    all->files = files;
    all->runs = g_array_new(FALSE, FALSE, sizeof(run));
    g_mutex_init(&all->lock);
    return all;
}

void places_free(places *all)
{
    g_mutex_clear(&all->lock);
    g_array_unref(all->runs);
    g_free(all);
}

void places_clear(places *all)
{
    g_array_set_size(all->runs, 0);
    all->count = 0;
}

uint32_t places_add(places *all, place first, uint32_t count)
{
    const run added = {all->count + 1, first};
    if (!all->count || first.file != all->next.file || first.number != all->next.number) {
        g_autoptr(GMutexLocker) locked G_GNUC_UNUSED = g_mutex_locker_new(&all->lock);
        g_array_append_val(all->runs, added);
    }
    all->count += count;
    all->next = (place){first.file, first.number + count, first.is_line};
    return added.start;
}

place places_find(places *all, uint32_t frame)
{
    g_autoptr(GMutexLocker) locked G_GNUC_UNUSED = g_mutex_locker_new(&all->lock);
    guint low = 0;
    for (guint high = all->runs->len; low < high;) {
        const guint middle = low + (high - low) / 2;
        if (g_array_index(all->runs, run, middle).start <= frame)
            low = middle + 1;
        else
            high = middle;
    }
    if (!low)
        return (place){0};
    const run *found = &g_array_index(all->runs, run, low - 1);
    return (place){found->first.file, found->first.number + (frame - found->start), found->first.is_line};
}

const char *places_name(mc_arena *arena, uint32_t frame, void *all)
{
    const GPtrArray *files = ((places *)all)->files;
    const place where = places_find(all, frame);
    const input_file *file = files->pdata[where.file];
    if (files->len == 1)
        return mc_format(arena, "%s %u", place_unit(where), where.number);
    return mc_format(arena, "%s %u of %s", place_unit(where), where.number,
                     mc_copy_text(arena, mc_str(file->path)));
}
