/* The endpoints and the matrix of requirements, for a terminal. */
#include "report/report.h"

enum {
    MAX_COLUMNS = 6, /* the last is the sum of the rest, if there are more */
    MAX_ENDPOINT_ROWS = 40,
    CELL_WIDTH = 13,
    LINE_WIDTH = 110,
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
    return !counted->findings[MC_ERROR] && !counted->findings[MC_WARNING] &&
           !counted->verdicts[MC_UNVERIFIED] && !counted->streams[MC_BAD] && !counted->streams[MC_UNVERIFIED];
}

static void append_endpoints(GString *text, const summary *totals, const GPtrArray *sorted)
{
    g_string_append(text, "\nEndpoints, the worst first:\n");
    guint row = 0;
    for (; row < MIN(sorted->len, MAX_ENDPOINT_ROWS); row++) {
        const endpoint_summary *endpoint = sorted->pdata[row];
        const counts *counted = &endpoint->counted;
        if (row >= MAX_COLUMNS && is_sound(endpoint))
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
        append_tally(text, counted->findings[MC_ERROR], "error", "s");
        append_tally(text, counted->findings[MC_WARNING], "warning", "s");
        g_string_append_c(text, '\n');
    }
    if (row < sorted->len)
        g_string_append_printf(text, "  and %u more%s; --format jsonl lists them all\n", sorted->len - row,
                               is_sound(sorted->pdata[row]) ? " with no error or warning" : "");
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
    }
    g_string_append_c(text, '\n');
}

static void append_unexercised(GString *text, const summary *totals)
{
    size_t line_start = 0;
    for (mc_rule rule = 0; rule < MC_RULE_COUNT; rule++) {
        if (!is_unexercised(totals, rule))
            continue;
        g_string_append(text, line_start ? "," : "\nNot exercised by any endpoint:");
        if (!line_start || text->len - line_start + strlen(mc_rules[rule].name) > LINE_WIDTH) {
            line_start = text->len;
            g_string_append(text, "\n ");
        }
        g_string_append_printf(text, " %s", mc_rules[rule].name);
    }
    if (line_start)
        g_string_append_c(text, '\n');
}

void append_matrix(GString *text, const summary *totals)
{
    g_autoptr(GPtrArray) sorted = matrix_worst_first(&totals->matrix);
    if (!sorted->len)
        return;
    append_endpoints(text, totals, sorted);
    append_grid(text, totals, sorted);
    append_unexercised(text, totals);
}
