/* The refusals, the calls and their timing, in a few lines. */
#include "report/text/parts.h"

enum {
    MAX_REFUSAL_ROWS = 6,
    MAX_DEVICE_ROWS = MC_FIGURE_COUNT, /* so that the worst of each figure has room */
};

static int by_count(gconstpointer first, gconstpointer second)
{
    const uint64_t a = (*(const refusal_group *const *)first)->count;
    const uint64_t b = (*(const refusal_group *const *)second)->count;
    return (a < b) - (a > b);
}

void append_refusals(const report *out)
{
    g_autoptr(GPtrArray) sorted = g_ptr_array_new();
    MC_EACH (refusal_group, same, out->totals->refusals)
        g_ptr_array_add(sorted, same);
    g_ptr_array_sort(sorted, by_count); /* it is stable */
    if (sorted->len)
        g_string_append(out->text, "Refusals, which are not faults:\n");
    const guint shown = rows_shown(out, sorted->len, MAX_REFUSAL_ROWS);
    for (guint i = 0; i < shown; i++) {
        const refusal_group *same = sorted->pdata[i];
        const record_refusal *first = same->first->refusal;
        append_terminal(g_string_append(out->text, "  by "), first->refuser);
        append_terminal(g_string_append(out->text, " to "), first->requester);
        if (same->requesters > 1)
            append_count(out->text, " and ", same->requesters - 1, "more device");
        append_count(out->text, ", ", same->count, "time");
        g_string_append(out->text, same->count == 1 ? ", in " : ", first in ");
        append_place(out->text, out->totals, &same->first->files[first->where.file], first->where);
        append_cause_text(out, same->cause);
    }
    append_left_out(out->text, sorted->len - shown, "cause");
}

static void append_outcomes(GString *text, const summary *totals)
{
    uint64_t outcomes[MC_OUTCOME_COUNT] = {0};
    uint64_t emergencies = 0;
    uint64_t talks = 0;
    MC_EACH (const call_summary, one, totals->calls) {
        outcomes[one->call->outcome]++;
        emergencies += one->call->is_emergency != 0;
        talks += one->call->talks.count;
    }
    const char *before = "Calls: ";
    for (mc_call_outcome outcome = MC_OUTCOME_COUNT; outcome--;) {
        if (outcomes[outcome]) {
            g_string_append_printf(text, "%s%" G_GUINT64_FORMAT " %s", before, outcomes[outcome],
                                   mc_outcome_names[outcome]);
            before = ", ";
        }
    }
    if (emergencies)
        append_count(text, "; ", emergencies, "emergency call");
    if (talks)
        append_count(text, "; ", talks, "talk burst");
    g_string_append(text, ". \"mcsec calls\" lists them.\n");
}

typedef struct {
    const char *label;
    const figure_summary *figures[MC_FIGURE_COUNT];
    double share; /* the greatest of its worst values, each as a share of that figure's worst */
} device_row;

static int by_share(gconstpointer first, gconstpointer second)
{
    const double a = (*(const device_row *const *)first)->share;
    const double b = (*(const device_row *const *)second)->share;
    return (a < b) - (a > b);
}

/* Those that have the worst value of some figure come first. */
static GPtrArray *devices_worst_first(const summary *totals)
{
    const figure_summary *worst[MC_FIGURE_COUNT] = {0};
    MC_EACH (const figure_summary, one, totals->figures)
        if (!worst[one->figure] || one->worst > worst[one->figure]->worst)
            worst[one->figure] = one;
    g_autoptr(GHashTable) by_label = g_hash_table_new(g_str_hash, g_str_equal);
    GPtrArray *rows = g_ptr_array_new_with_free_func(g_free);
    MC_EACH (const figure_summary, one, totals->figures) {
        device_row *row = g_hash_table_lookup(by_label, one->endpoint);
        if (!row) {
            row = MC_OWN(device_row, .label = one->endpoint);
            g_hash_table_insert(by_label, (void *)one->endpoint, row);
            g_ptr_array_add(rows, row);
        }
        row->figures[one->figure] = one;
        const figure_summary *top = worst[one->figure];
        row->share = MAX(row->share, one == top ? 1 : (double)one->worst / ((double)top->worst + 1));
    }
    g_ptr_array_sort(rows, by_share); /* it is stable */
    return rows;
}

/* "setup 20/40/45 ms (frame 7)" */
static void append_figure(GString *text, const summary *totals, const figure_summary *one)
{
    const int64_t values[] = {one->median, one->p95, one->worst};
    g_string_append(text, mc_figures[one->figure].name);
    for (size_t i = 0; i < G_N_ELEMENTS(values); i++) {
        const char *value = describe_figure(totals->arena, one->figure, values[i]);
        g_string_append_c(text, i ? '/' : ' ');
        g_string_append_len(text, value, i + 1 < G_N_ELEMENTS(values) ? (gssize)strcspn(value, " %") : -1);
    }
    append_place(g_string_append(text, " ("), totals, &one->files[one->where.file], one->where);
    g_string_append_c(text, ')');
}

void append_calls(const report *out)
{
    if (out->totals->calls.count)
        append_outcomes(out->text, out->totals);
    g_autoptr(GPtrArray) rows = devices_worst_first(out->totals);
    if (rows->len)
        g_string_append(out->text,
                        "Timing by device, as median/95th percentile/worst, and where the worst is:\n");
    const guint shown = out->given->is_verbose ? rows->len : MIN(rows->len, MAX_DEVICE_ROWS);
    for (guint i = 0; i < shown; i++) {
        const device_row *row = rows->pdata[i];
        const char *before = ": ";
        append_terminal(g_string_append(out->text, "  "), row->label);
        for (mc_figure figure = 0; figure < MC_FIGURE_COUNT; figure++) {
            if (row->figures[figure]) {
                append_figure(g_string_append(out->text, before), out->totals, row->figures[figure]);
                before = "; ";
            }
        }
        g_string_append_c(out->text, '\n');
    }
    append_left_out(out->text, rows->len - shown, "device");
}
