/* The matrix of requirement by endpoint. Many endpoints fit in it because those that did alike share a
 * column. */
#include "report/html/parts.h"

enum {
    TABLE_COLUMNS = 8, /* as many as a page can print */
    MAX_COLUMNS = 5 * TABLE_COLUMNS,
    MAX_FAILING_ALONE = 2 * TABLE_COLUMNS,
    MAX_MEMBERS = 100,
};

typedef struct {
    const endpoint_summary *members[MAX_MEMBERS]; /* the first of them */
    guint size;
    tally rules[MC_RULE_COUNT];
} column;

const char *tally_style(const tally *cell, mc_rule rule)
{
    if (cell->errors)
        return "is-error";
    if (cell->failed)
        return mc_rules[rule].severity == MC_NOTE ? "is-note" : "is-warning";
    return cell->passed ? "passed" : "idle";
}

const char *culprit_anchor(mc_arena *arena, const char *rule, const endpoint_summary *endpoint)
{
    g_autofree char *label = g_uri_escape_string(endpoint->label, NULL, FALSE);
    return mc_join(arena, rule, "-by-", label, NULL);
}

static bool has_failed(const endpoint_summary *endpoint)
{
    for (mc_rule rule = 0; rule < MC_RULE_COUNT; rule++)
        if (endpoint->rules[rule].failed)
            return true;
    return false;
}

/* A sum must not lend one endpoint another's pass, so all in a set have the same outcome in each cell. */
static char *pattern_of(const endpoint_summary *endpoint)
{
    GString *pattern = g_string_new(NULL);
    g_string_printf(pattern, "%u ", endpoint->roles);
    for (mc_rule rule = 0; rule < MC_RULE_COUNT; rule++) {
        const tally *cell = &endpoint->rules[rule];
        g_string_append_c(pattern, (char)('0' + !cell->passed + 2 * !cell->failed + 4 * !cell->errors));
    }
    return g_string_free(pattern, FALSE);
}

static void add_member(column *set, endpoint_summary *endpoint)
{
    if (set->size++ < MAX_MEMBERS)
        set->members[set->size - 1] = endpoint;
    for (mc_rule rule = 0; rule < MC_RULE_COUNT; rule++)
        tally_add(&set->rules[rule], &endpoint->rules[rule]);
}

static GPtrArray *make_columns(const matrix *table)
{
    g_autoptr(GPtrArray) endpoints = matrix_worst_first(table);
    g_autoptr(GHashTable) by_pattern = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    GPtrArray *columns = g_ptr_array_new_with_free_func(g_free);
    unsigned failing = 0;
    MC_EACH (const endpoint_summary, endpoint, table->endpoints)
        failing += has_failed(endpoint);
    for (guint i = 0; i < endpoints->len; i++) {
        endpoint_summary *endpoint = endpoints->pdata[i];
        const bool is_alone =
            endpoints->len <= TABLE_COLUMNS || (failing <= MAX_FAILING_ALONE && has_failed(endpoint));
        char *pattern = pattern_of(endpoint);
        column *set = is_alone ? NULL : g_hash_table_lookup(by_pattern, pattern);
        if (!set) {
            set = g_new0(column, 1);
            g_ptr_array_add(columns, set);
        }
        g_hash_table_insert(by_pattern, pattern, set);
        add_member(set, endpoint);
    }
    return columns;
}

static void fill_heading(view *page, view *heading, const column *one, unsigned *sets)
{
    const endpoint_summary *first = one->members[0];
    view_text(heading, "role", endpoint_roles(page->arena, first));
    if (one->size == 1) {
        view_text(heading, "name", first->label);
        return;
    }
    view *set = view_add(page, "sets");
    view_number(set, "set", ++*sets);
    view_number(heading, "set", *sets);
    view_number(heading, "size", one->size);
    for (guint i = 0; i < MIN(one->size, MAX_MEMBERS); i++)
        view_text(view_add(set, "members"), "name", one->members[i]->label);
    view_count(set, "more", one->size - MIN(one->size, MAX_MEMBERS));
}

static void fill_rule(view *row, mc_rule rule)
{
    view_text(row, "rule", mc_rules[rule].name);
    view_text(row, "clause", mc_rules[rule].clause);
    view_text(row, "must_hold", mc_rules[rule].must_hold);
}

static void fill_cell(view *shown, const column *set, mc_rule rule)
{
    const tally *cell = &set->rules[rule];
    view_text(shown, "style", tally_style(cell, rule));
    view_count(shown, "passed", cell->passed);
    view_count(shown, "failed", cell->failed);
    view_flag(shown, "is_idle", !is_exercised(cell));
    view_text(shown, "link", culprit_anchor(shown->arena, mc_rules[rule].name, set->members[0]));
}

/* Requirements that some endpoint failed come first. */
static void fill_rows(view *table, column *const *columns, guint count, const summary *totals)
{
    for (int is_met = 0; is_met <= 1; is_met++) {
        for (mc_rule rule = 0; rule < MC_RULE_COUNT; rule++) {
            const tally *all = &totals->matrix.rules[rule];
            if (!is_exercised(all) || (all->failed == 0) != is_met)
                continue;
            view *row = view_add(table, "rows");
            fill_rule(row, rule);
            for (guint i = 0; i < count; i++)
                fill_cell(view_add(row, "cells"), columns[i], rule);
        }
    }
}

static void fill_tables(view *page, const summary *totals)
{
    g_autoptr(GPtrArray) all = make_columns(&totals->matrix);
    column *const *columns = (column *const *)all->pdata;
    unsigned sets = 0;
    for (guint first = 0; first < MIN(all->len, MAX_COLUMNS); first += TABLE_COLUMNS) {
        const guint count = MIN(all->len - first, TABLE_COLUMNS);
        view *table = view_add(page, "tables");
        for (guint i = first; i < first + count; i++)
            fill_heading(page, view_add(table, "columns"), columns[i], &sets);
        fill_rows(table, columns + first, count, totals);
    }
    uint64_t left_out = 0;
    uint64_t failing = 0;
    for (guint i = MAX_COLUMNS; i < all->len; i++) {
        left_out += columns[i]->size;
        failing += has_failed(columns[i]->members[0]) ? columns[i]->size : 0;
    }
    view_count(page, "has_sets", sets);
    view_count(page, "endpoints_left_out", left_out);
    view_number(page, "failing_left_out", failing);
}

void fill_matrix(view *page, const summary *totals)
{
    unsigned idle = 0;
    bool has_rows = false;
    for (mc_rule rule = 0; rule < MC_RULE_COUNT; rule++) {
        if (is_exercised(&totals->matrix.rules[rule])) {
            has_rows = true;
        } else if (is_unexercised(totals, rule)) {
            fill_rule(view_add(page, "idle"), rule);
            idle++;
        }
    }
    view_count(page, "idle_count", idle);
    if (has_rows)
        fill_tables(page, totals);
}
