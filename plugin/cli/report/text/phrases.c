/* What every section of the text report says alike. */
#include "report/text/parts.h"

void append_place(GString *text, const summary *totals, const capture_summary *capture, place where)
{
    if (totals->captures.count > 1)
        append_terminal(text, capture->name);
    g_string_append_printf(text, "%s%s %u", totals->captures.count > 1 ? " " : "", place_unit(where),
                           where.number);
}

void append_left_out(GString *text, uint64_t count, const char *noun)
{
    if (count)
        g_string_append_printf(text, "  and %" G_GUINT64_FORMAT " more %s%s; --verbose lists them\n", count,
                               noun, count == 1 ? "" : "s");
}
