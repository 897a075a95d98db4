/* The files of a run, for a terminal. */
#include "report/text/parts.h"

enum {
    MAX_CAPTURE_ROWS = 8,
    MAX_SKIPPED_ROWS = 3,
};

static void append_skipped_rows(GString *text, const GArray *skipped, guint count)
{
    for (guint i = 0; i < count; i++) {
        const skipped_file *file = &g_array_index(skipped, skipped_file, i);
        append_line(text, "  %-12s  %s: %s", "skipped", file->name, file->reason);
    }
    append_left_out(text, skipped->len - count, "skipped file");
}

void append_skipped(GString *text, const GArray *skipped)
{
    append_skipped_rows(text, skipped, skipped->len);
}

static void append_capture(GString *text, const capture_summary *capture)
{
    const char *remark = capture_remark(capture);
    append_line(text, "  %-12s  %s%s%s%s%s", status_name(capture_status(capture)), capture->name,
                remark || capture->note ? ": " : "", remark ? remark : "",
                remark && capture->note ? "; " : "", capture->note ? capture->note : "");
}

/* No other section tells of a file that was cut short or has no MC message, so those come first. */
static int urgency(const capture_summary *capture)
{
    const exit_status status = capture_status(capture);
    const bool signs[] = {status == EXIT_TROUBLE, capture_remark(capture) != NULL, status == EXIT_FAIL,
                          status == EXIT_INCONCLUSIVE, capture->note != NULL};
    int sum = 0;
    for (size_t i = 0; i < G_N_ELEMENTS(signs); i++)
        sum = 2 * sum + signs[i];
    return sum;
}

static int by_urgency(gconstpointer first, gconstpointer second)
{
    return urgency(*(const capture_summary *const *)second) - urgency(*(const capture_summary *const *)first);
}

static void append_rest(GString *text, const GPtrArray *sorted, guint shown)
{
    static const exit_status order[] = {EXIT_TROUBLE, EXIT_FAIL, EXIT_INCONCLUSIVE, EXIT_PASS};
    guint rest[G_N_ELEMENTS(order)] = {0};
    for (guint i = shown; i < sorted->len; i++)
        rest[capture_status(sorted->pdata[i])]++;
    append_count(text, "  and ", sorted->len - shown, "more capture");
    const char *before = " (";
    for (size_t i = 0; i < G_N_ELEMENTS(order); i++) {
        if (rest[order[i]]) {
            g_string_append_printf(text, "%s%u %s", before, rest[order[i]], status_name(order[i]));
            before = ", ";
        }
    }
    g_string_append(text, "); --verbose lists them\n");
}

void append_captures(const report *out)
{
    const summary *totals = out->totals;
    g_autoptr(GPtrArray) listed = g_ptr_array_new();
    guint notable = 0;
    MC_EACH (capture_summary, capture, totals->captures) {
        /* A test case tells of its captures. */
        if (capture->tests.count && !capture->note && !out->given->is_verbose)
            continue;
        if (totals->captures.count > 1 || capture_remark(capture) || capture->note) {
            g_ptr_array_add(listed, capture);
            notable += urgency(capture) != 0;
        }
    }
    const guint shown = rows_shown(out, listed->len, MIN(notable, MAX_CAPTURE_ROWS));
    if (shown < listed->len)
        g_ptr_array_sort(listed, by_urgency); /* it is stable */
    for (guint i = 0; i < shown; i++)
        append_capture(out->text, listed->pdata[i]);
    if (shown && shown < listed->len)
        append_rest(out->text, listed, shown);
    append_skipped_rows(out->text, out->skipped, rows_shown(out, out->skipped->len, MAX_SKIPPED_ROWS));
}
