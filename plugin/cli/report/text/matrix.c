/* The endpoints and the matrix of requirements, for a terminal. */
#include "report/text/parts.h"

enum {
    MAX_COLUMNS = 6, /* the last is the sum of the rest, if there are more */
    CELL_WIDTH = 12,
};

static void append_tally(GString *text, uint64_t count, const char *noun, const char *plural_ending)
{
    if (count)
        g_string_append_printf(text, ", %" G_GUINT64_FORMAT " %s%s", count, noun,
                               count == 1 ? "" : plural_ending);
}

static bool is_sound(const endpoint_summary *endpoint)
{
    const counts *counted = &endpoint->counted;
    return !endpoint->faults[MC_ERROR] && !endpoint->faults[MC_WARNING] &&
           !counted->verdicts[MC_UNVERIFIED] && !counted->streams[MC_BAD] && !counted->streams[MC_UNVERIFIED];
}

/* An endpoint with no column of its own has its failures told here. */
static void append_failures(GString *text, const endpoint_summary *endpoint)
{
    for (mc_rule rule = 0; rule < MC_RULE_COUNT; rule++) {
        const tally *cell = &endpoint->rules[rule];
        if (cell->failed)
            g_string_append_printf(text, "; %s FAIL %" G_GUINT64_FORMAT "/%" G_GUINT64_FORMAT,
                                   mc_rules[rule].name, cell->failed, cell->failed + cell->passed);
    }
}

static void append_endpoints(GString *text, const summary *totals, const GPtrArray *sorted)
{
    g_string_append(text, "\nEndpoints, the worst first:\n");
    guint row = 0;
    for (; row < sorted->len; row++) {
        const endpoint_summary *endpoint = sorted->pdata[row];
        const counts *counted = &endpoint->counted;
        if (row >= MAX_COLUMNS && is_sound(endpoint) && !totals->given->is_verbose)
            break;
        const char *roles = endpoint_roles(totals->arena, endpoint);
        g_string_append_printf(text, "  #%u  ", row + 1);
        append_terminal(text, endpoint->label);
        g_string_append_printf(text, " (%s): sent %" G_GUINT64_FORMAT " MC message%s",
                               *roles ? roles : "role unknown", counted->messages,
                               counted->messages == 1 ? "" : "s");
        append_tally(text, counted->verdicts[MC_UNVERIFIED], "unverified", "");
        append_tally(text, counted->verdicts[MC_CLEAR], "not protected", "");
        append_tally(text, of_any_status(counted->streams), "media stream", "s");
        if (of_any_status(counted->streams)) {
            append_by_status(g_string_append(text, " ("), counted->streams);
            g_string_append_c(text, ')');
        }
        append_tally(text, endpoint->faults[MC_ERROR], "error", "s");
        append_tally(text, endpoint->faults[MC_WARNING], "warning", "s");
        if (sorted->len > MAX_COLUMNS && row >= MAX_COLUMNS - 1)
            append_failures(text, endpoint);
        g_string_append_c(text, '\n');
    }
    if (row < sorted->len)
        g_string_append_printf(text, "  and %u more with no error or warning; --verbose lists them\n",
                               sorted->len - row);
}

static tally column_of(const GPtrArray *sorted, guint column, mc_rule rule)
{
    tally sum = {0};
    for (guint i = column; i < (column == MAX_COLUMNS - 1 ? sorted->len : column + 1); i++)
        tally_add(&sum, &((const endpoint_summary *)sorted->pdata[i])->rules[rule]);
    return sum;
}

static void append_cell(GString *text, tally cell)
{
    g_autoptr(GString) content = g_string_new(is_exercised(&cell) ? NULL : "-");
    if (cell.failed)
        g_string_printf(content, "FAIL %" G_GUINT64_FORMAT "/%" G_GUINT64_FORMAT, cell.failed,
                        cell.failed + cell.passed);
    else if (cell.passed)
        g_string_printf(content, "pass %" G_GUINT64_FORMAT, cell.passed);
    g_string_append_printf(text, " %*s", CELL_WIDTH - 1, content->str);
}

static void append_grid(GString *text, const summary *totals, const GPtrArray *sorted)
{
    const matrix *table = &totals->matrix;
    const guint columns = MIN(sorted->len, MAX_COLUMNS);
    int width = 0;
    for (mc_rule rule = 0; rule < MC_RULE_COUNT; rule++)
        if (is_exercised(&table->rules[rule]))
            width = MAX(width, (int)strlen(mc_rules[rule].name));
    if (!width)
        return;
    g_string_append_printf(text, "\nRequirements by endpoint, in messages%s (- is not exercised):\n  %*s",
                           totals->streams.count ? " and streams" : "", width, "");
    for (guint column = 0; column < columns; column++) {
        g_autofree char *heading = g_strdup_printf(
            "#%u%s", column + 1, column + 1 == columns && columns < sorted->len ? " and on" : "");
        g_string_append_printf(text, " %*s", CELL_WIDTH - 1, heading);
    }
    for (mc_rule rule = 0; rule < MC_RULE_COUNT; rule++) {
        if (!is_exercised(&table->rules[rule]))
            continue;
        g_string_append_printf(text, "\n  %-*s", width, mc_rules[rule].name);
        for (guint column = 0; column < columns; column++)
            append_cell(text, column_of(sorted, column, rule));
        g_string_append_printf(text, "  %s", mc_rules[rule].must_hold);
    }
    g_string_append_c(text, '\n');
}

static void append_unexercised(GString *text, const summary *totals)
{
    const char *heading = "\nNot exercised by any endpoint:\n";
    for (mc_rule rule = 0; rule < MC_RULE_COUNT; rule++) {
        if (is_unexercised(totals, rule)) {
            g_string_append_printf(text, "%s  %-26s  %s\n", heading, mc_rules[rule].name,
                                   mc_rules[rule].must_hold);
            heading = "";
        }
    }
}

void append_matrix(const report *out)
{
    g_autoptr(GPtrArray) sorted = matrix_worst_first(&out->totals->matrix);
    if (sorted->len) {
        append_endpoints(out->text, out->totals, sorted);
        append_grid(out->text, out->totals, sorted);
    }
    append_unexercised(out->text, out->totals);
}
