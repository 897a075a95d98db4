/* The findings: under each rule the endpoints at fault, and under each of those a line for each cause. */
#include "report/html/parts.h"

enum {
    MAX_CULPRITS = 50, /* under one rule */
    MAX_NAMED = 500,   /* of those beyond them */
    MAX_LINES = 25,    /* under one endpoint */
};

typedef struct {
    const summary *totals;
    ladders *dialogs;
    const char *rule; /* NULL for what is unverified */
} listing;

typedef struct {
    const endpoint_summary *endpoint; /* NULL for unread frames */
    uint64_t count;
    uint64_t repeats;
    const cause_group *first_cause;
} culprit;

static int by_count(gconstpointer first, gconstpointer second)
{
    const uint64_t a = (*(const culprit *const *)first)->count;
    const uint64_t b = (*(const culprit *const *)second)->count;
    return (a < b) - (a > b);
}

static GPtrArray *culprits_of(const group *alike)
{
    g_autoptr(GHashTable) by_endpoint = g_hash_table_new(NULL, NULL);
    GPtrArray *all = g_ptr_array_new_with_free_func(g_free);
    MC_EACH (cause_group, cause, alike->causes) {
        culprit *one = g_hash_table_lookup(by_endpoint, cause->endpoint);
        if (!one) {
            one = g_new(culprit, 1);
            *one = (culprit){.endpoint = cause->endpoint, .first_cause = cause};
            g_hash_table_insert(by_endpoint, (void *)cause->endpoint, one);
            g_ptr_array_add(all, one);
        }
        one->count += cause->count;
        one->repeats += cause->repeats;
    }
    g_ptr_array_sort(all, by_count);
    return all;
}

/* `before` is the example that precedes it in its line, if any. */
static void fill_place(view *shown, const listing *list, const example *one, const example *before)
{
    const bool is_new_file = !before || before->capture != one->capture;
    const char *link = one->endpoint
                           ? ladders_link(list->dialogs, one, list->rule ? list->rule : "unverified", !before)
                           : NULL;
    view_text(shown, "link", link);
    view_text(shown, "capture", is_new_file && list->totals->captures.count > 1 ? one->capture->name : NULL);
    view_text(shown, "unit", is_new_file ? place_unit(one->where) : NULL);
    view_number(shown, "number", one->where.number);
}

static view *add_line(view *parent, const listing *list, const example *one)
{
    view *line = view_add(parent, "lines");
    fill_place(view_add(line, "place"), list, one, NULL);
    view_text(line, "text", one->text);
    return line;
}

/* Returns how many findings the lines account for. */
static uint64_t fill_cause(view *parent, const listing *list, const cause_group *cause)
{
    const example *first = cause->examples.first;
    /* Unread frames have no message to open, so each needs its own text. */
    if (!cause->endpoint) {
        MC_EACH (const example, one, cause->examples)
            add_line(parent, list, one);
        return cause->examples.count;
    }
    view *line = add_line(parent, list, first);
    view_count(line, "repeated", cause->count - 1);
    view_count(line, "unlisted", cause->count - cause->examples.count);
    const example *before = first;
    for (const example *one = first->next; one; one = one->next) {
        if (one->capture == before->capture && one->where.number == before->where.number)
            continue;
        view *other = view_add(line, "others");
        view_flag(other, "is_first", before == first);
        fill_place(other, list, one, before);
        before = one;
    }
    return cause->count;
}

static void fill_culprit(view *shown, const listing *list, const culprit *one)
{
    uint64_t listed = 0;
    unsigned lines = 0;
    for (const cause_group *cause = one->first_cause; cause; cause = cause->next)
        if (cause->endpoint == one->endpoint && lines++ < MAX_LINES)
            listed += fill_cause(shown, list, cause);
    /* A device is not twice as faulty for being seen on both sides of a proxy. */
    const uint64_t repeats = one->repeats < one->count ? one->repeats : 0;
    view_number(shown, "count", one->count - repeats);
    view_flag(shown, "is_plural", one->count - repeats != 1);
    view_count(shown, "repeats", repeats);
    view_count(shown, "more", one->count - listed);
    view_text(shown, "rule", list->rule);
    if (one->endpoint) {
        view_text(shown, "endpoint", one->endpoint->label);
        view_text(shown, "role", endpoint_roles(list->totals->arena, one->endpoint));
    }
}

static void fill_culprits(view *finding, const listing *list, const group *alike)
{
    g_autoptr(GPtrArray) all = culprits_of(alike);
    for (guint i = 0; i < MIN(all->len, MAX_CULPRITS + MAX_NAMED); i++) {
        const culprit *one = all->pdata[i];
        if (i < MAX_CULPRITS) {
            fill_culprit(view_add(finding, "groups"), list, one);
            continue;
        }
        view *other = view_add(finding, "named");
        view_text(other, "endpoint", one->endpoint->label);
        view_text(other, "rule", list->rule);
        view_number(other, "count", one->count);
    }
    view_count(finding, "groups_left_out", all->len - MIN(all->len, MAX_CULPRITS));
    view_count(finding, "unnamed", all->len - MIN(all->len, MAX_CULPRITS + MAX_NAMED));
}

void fill_findings(view *page, const summary *totals, ladders *dialogs)
{
    for (mc_severity severity = MC_SEVERITY_COUNT; severity--;) {
        for (mc_rule rule = 0; rule < MC_RULE_COUNT; rule++) {
            const mc_rule_info *info = &mc_rules[rule];
            if (!totals->findings[severity][rule].count)
                continue;
            view *finding = view_add(page, "findings");
            view_text(finding, "severity", mc_severity_names[severity]);
            view_text(finding, "name", info->name);
            view_text(finding, "summary", info->summary);
            view_text(finding, "clause", info->clause);
            view_text(finding, "advice", info->advice);
            fill_culprits(finding, &(listing){totals, dialogs, info->name},
                          &totals->findings[severity][rule]);
        }
    }
    for (mc_reason reason = 0; reason < MC_REASON_COUNT; reason++) {
        if (!totals->unverified[reason].count)
            continue;
        view *finding = view_add(page, "findings");
        view_text(finding, "severity", "unverified");
        view_text(finding, "name", mc_reasons[reason].name);
        fill_culprits(finding, &(listing){totals, dialogs, NULL}, &totals->unverified[reason]);
    }
}
