/* What every section of the text report says alike. */
#include "report/text/parts.h"

enum {
    MAX_TEXT_LENGTH = 400 /* characters */
};

void append_place(GString *text, const summary *totals, const capture_summary *capture, place where)
{
    if (totals->captures.count > 1)
        append_terminal(text, capture->name);
    g_string_append_printf(text, "%s%s %u", totals->captures.count > 1 ? " " : "", place_unit(where),
                           where.number);
}

void append_long_text(const report *out, const char *text)
{
    const bool is_cut = !out->given->is_verbose && g_utf8_strlen(text, -1) > MAX_TEXT_LENGTH;
    g_autofree char *head = is_cut ? g_utf8_substring(text, 0, MAX_TEXT_LENGTH) : NULL;
    append_line(out->text, "%s%s", is_cut ? head : text, is_cut ? "... (--verbose shows the rest)" : "");
}

void append_cause_text(const report *out, const char *text)
{
    g_string_append(out->text, ": ");
    append_long_text(out, text);
}

void append_left_out(GString *text, uint64_t count, const char *noun)
{
    if (count)
        g_string_append_printf(text, "  and %" G_GUINT64_FORMAT " more %s%s; --verbose lists them\n", count,
                               noun, count == 1 ? "" : "s");
}
