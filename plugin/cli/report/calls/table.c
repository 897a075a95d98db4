#include "report/calls/listing.h"

enum {
    MAX_COLUMNS = 12,
    USUAL_WIDEST = 48,
    GAP = 2,
};

typedef struct {
    const char *cells[MAX_COLUMNS];
    size_t count; /* up to the last that is not empty */
} row;

table table_new(void)
{
    return (table){mc_arena_new(), g_ptr_array_new(), USUAL_WIDEST};
}

void table_add(table *all, const char *const *cells, size_t count)
{
    row *added = MC_NEW(all->arena, row);
    g_assert(count <= MAX_COLUMNS);
    for (size_t i = 0; i < count; i++) {
        GString *safe = g_string_new(NULL);
        append_terminal(safe, cells[i]);
        added->count = safe->len ? i + 1 : added->count;
        added->cells[i] = mc_take(all->arena, safe).at;
    }
    g_ptr_array_add(all->rows, added);
}

size_t columns_of(const char *text)
{
    size_t width = 0;
    for (; *text; text = g_utf8_next_char(text)) {
        const gunichar c = g_utf8_get_char(text);
        width += g_unichar_iszerowidth(c) ? 0 : 1U + (g_unichar_iswide(c) != 0);
    }
    return width;
}

void table_write(table *all, GString *text, const char *title)
{
    size_t widths[MAX_COLUMNS] = {0};
    MC_EACH_POINTER (const row, one, all->rows)
        for (size_t i = 0; i + 1 < one->count; i++)
            if (columns_of(one->cells[i]) <= all->widest)
                widths[i] = MAX(widths[i], columns_of(one->cells[i]));
    if (title && all->rows->len > 1)
        g_string_append(text, title);
    for (guint number = 0; all->rows->len > 1 && number < all->rows->len; number++) {
        const row *one = all->rows->pdata[number];
        for (size_t i = 0; i < one->count; i++) {
            const size_t width = columns_of(one->cells[i]);
            const size_t blanks = i + 1 < one->count ? MAX(widths[i], width) - width + GAP : 0;
            g_string_append_printf(text, "%s%*s", one->cells[i], (int)blanks, "");
        }
        g_string_append_c(text, '\n');
    }
    g_ptr_array_unref(all->rows);
    mc_arena_free(all->arena);
}

const char *place_cell(mc_arena *arena, const capture_summary *files, place where, bool names_file)
{
    const char *number = mc_format(arena, "%s%u", where.is_line ? "line " : "", where.number);
    return names_file || files->recording ? mc_join(arena, number, " of ", files[where.file].name, NULL)
                                          : number;
}
