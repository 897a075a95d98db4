#include "read/recording.h"

#include "base/output.h"
#include "read/inputs.h"

#include <unistd.h>

enum {
    RUNS_IN_BLOCK = 256,
    RUNS_IN_MEMORY = 16 * RUNS_IN_BLOCK,
};

/* Frames that follow each other in one file. */
typedef struct {
    uint32_t start;
    place first;
} run;

struct places {
    const GPtrArray *files;
    GMutex lock; /* of the next three */
    GArray *runs;
    /* Captures that overlap in time can start a run with every frame, so old runs go to a temporary file. */
    FILE *spool;
    GArray *block_starts; /* the first frame of each block in it */
    /* These two belong to the thread that adds. */
    uint32_t count;
    place next;
};

places *places_new(const GPtrArray *files)
{
    places *all = g_new0(places, 1);
    all->files = files;
    all->runs = g_array_new(FALSE, FALSE, sizeof(run));
    all->block_starts = g_array_new(FALSE, FALSE, sizeof(uint32_t));
    g_mutex_init(&all->lock);
    return all;
}

void places_free(places *all)
{
    g_mutex_clear(&all->lock);
    g_array_unref(all->runs);
    g_array_unref(all->block_starts);
    if (all->spool)
        (void)fclose(all->spool);
    g_free(all);
}

void places_clear(places *all)
{
    g_array_set_size(all->runs, 0);
    g_array_set_size(all->block_starts, 0);
    all->count = 0;
}

/* If there is no room, the runs stay in memory. */
static void spool_oldest_block(places *all)
{
    const size_t size = sizeof(run[RUNS_IN_BLOCK]);
    all->spool = all->spool ? all->spool : open_spool();
    if (!all->spool || pwrite(fileno(all->spool), all->runs->data, size,
                              (off_t)(size * all->block_starts->len)) != (ssize_t)size)
        return;
    g_array_append_val(all->block_starts, g_array_index(all->runs, run, 0).start);
    g_array_remove_range(all->runs, 0, RUNS_IN_BLOCK);
}

uint32_t places_add(places *all, place first, uint32_t count)
{
    const run added = {all->count + 1, first};
    if (!all->count || first.file != all->next.file || first.number != all->next.number) {
        g_autoptr(GMutexLocker) locked G_GNUC_UNUSED = g_mutex_locker_new(&all->lock);
        if (g_array_append_val(all->runs, added)->len == RUNS_IN_MEMORY)
            spool_oldest_block(all);
    }
    all->count += count;
    all->next = (place){first.file, first.number + count, first.is_line};
    return added.start;
}

static place find_in_runs(const run *runs, guint count, uint32_t frame)
{
    const guint next = mcsec_first_of_frame(runs, count, sizeof *runs, frame + 1);
    if (!next)
        return (place){0};
    const run *found = &runs[next - 1];
    return (place){found->first.file, found->first.number + (frame - found->start), found->first.is_line};
}

place places_find(places *all, uint32_t frame)
{
    g_autoptr(GMutexLocker) locked G_GNUC_UNUSED = g_mutex_locker_new(&all->lock);
    const place recent = find_in_runs((const run *)(void *)all->runs->data, all->runs->len, frame);
    const GArray *starts = all->block_starts;
    const guint next =
        recent.number ? 0 : mcsec_first_of_frame(starts->data, starts->len, sizeof frame, frame + 1);
    run block[RUNS_IN_BLOCK];
    const size_t size = sizeof block;
    if (!next || pread(fileno(all->spool), block, size, (off_t)(size * (next - 1))) != (ssize_t)size)
        return recent;
    return find_in_runs(block, RUNS_IN_BLOCK, frame);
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
