/* The findings: under each rule its causes, each once, and under each of those the endpoints at fault. */
#include "report/html/parts.h"

enum {
    MAX_UNFOLDED = 10 /* causes of one rule, and endpoints of one cause */
};

typedef struct {
    view *page;
    const summary *totals;
    ladders *dialogs;
    GHashTable *anchors; /* those that have been given out */
    const char *rule;    /* either this is NULL, */
    const char *verdict; /* or this */
    standing standing;
    const char **heading; /* of this standing, until a finding has shown it */
} listing;

/* One cause, with all the endpoints that have it. */
typedef struct {
    uint64_t faults;
    GPtrArray *shares; /* of cause_group */
} shared_cause;

bool fill_place(view *parent, const summary *totals, ladders *dialogs, const example *one, const char *cause)
{
    view *shown = view_add(parent, "place");
    const char *link = cause ? ladders_link(dialogs, one, cause) : NULL;
    view_text(shown, "link", link);
    view_text(shown, "capture", totals->captures.count > 1 ? one->capture->name : NULL);
    view_text(shown, "unit", place_unit(one->where));
    view_number(shown, "number", one->where.number);
    return link && g_str_has_prefix(link, "at-");
}

/* What is seen only in copies has no count of its own. */
static void fill_times(view *shown, uint64_t faults)
{
    if (faults)
        view_format(shown, "times", "%" PRIu64 " time%s", faults, faults == 1 ? "" : "s");
    else
        view_text(shown, "times", "only in copies");
}

/* The view for the next of `count` things. All but the first few go into a fold. */
static view *add_foldable(view *parent, const char *list, guint index, guint count)
{
    view *shown = view_add(parent, list);
    view_count(shown, "begins_fold", index == MAX_UNFOLDED ? count - index : 0);
    view_flag(shown, "ends_fold", index >= MAX_UNFOLDED && index + 1 == count);
    return shown;
}

static void fill_share(view *line, const listing *list, const cause_group *share)
{
    const char *cause = list->rule ? list->rule : list->verdict;
    view_flag(line, "has_arrows",
              fill_place(line, list->totals, list->dialogs, share->examples.first, cause));
    /* One message may have several causes, so these counts need not add up to the endpoint's. */
    if (share->faults && share->faults != share->culprit->faults)
        view_format(line, "times", "%" PRIu64 " of its %" PRIu64 " times", share->faults,
                    share->culprit->faults);
    else
        fill_times(line, share->faults);
    view_text(line, "endpoint", share->endpoint->label);
    view_text(line, "role", endpoint_roles(line->arena, share->endpoint));
    view_text(line, "rule", list->rule);
    view_text(line, "verdict", list->verdict);
    const char *anchor = list->rule ? culprit_anchor(line->arena, list->rule, share->endpoint) : NULL;
    if (anchor && g_hash_table_add(list->anchors, (void *)anchor))
        view_text(line, "anchor", anchor);
}

static int by_share(gconstpointer first, gconstpointer second)
{
    const uint64_t a = (*(const cause_group *const *)first)->faults;
    const uint64_t b = (*(const cause_group *const *)second)->faults;
    return (a < b) - (a > b);
}

static void fill_cause(view *shown, const listing *list, const shared_cause *cause)
{
    /* Unread frames have no endpoint and no message to open, so each file needs its own text. */
    const cause_group *unread = cause->shares->pdata[0];
    if (!unread->endpoint) {
        MC_EACH (const example, one, unread->examples) {
            view *line = view_add(shown, "unread");
            fill_place(line, list->totals, list->dialogs, one, NULL);
            view_text(line, "text", one->text);
        }
        view_count(shown, "more_files", unread->count - unread->examples.count);
        return;
    }
    g_ptr_array_sort(cause->shares, by_share);
    const char *text = ((const cause_group *)cause->shares->pdata[0])->examples.first->text;
    bool varies = false;
    for (guint i = 0; i < cause->shares->len; i++) {
        const cause_group *share = cause->shares->pdata[i];
        fill_share(add_foldable(shown, "shares", i, cause->shares->len), list, share);
        varies = varies || g_strcmp0(share->examples.first->text, text) != 0;
    }
    view_text(shown, "text", text);
    view_flag(shown, "varies", varies);
}

static int by_faults(gconstpointer first, gconstpointer second)
{
    const uint64_t a = (*(const shared_cause *const *)first)->faults;
    const uint64_t b = (*(const shared_cause *const *)second)->faults;
    return (a < b) - (a > b);
}

static view *add_finding(const listing *list, const group *alike, const char *kind, const char *name)
{
    view *finding = view_add(list->page, "findings");
    view_text(finding, "heading", g_steal_pointer(list->heading));
    const char *id = mc_join(finding->arena, kind, "-", name, NULL);
    view_text(finding, "id", g_hash_table_add(list->anchors, (void *)id) ? id : NULL);
    view_text(finding, "kind", kind);
    view_text(finding, "name", name);
    fill_times(finding, alike->faults);
    g_autoptr(GHashTable) by_text = g_hash_table_new(g_str_hash, g_str_equal);
    g_autoptr(GPtrArray) causes = g_ptr_array_new_with_free_func(g_free);
    MC_EACH (cause_group, share, alike->causes) {
        shared_cause *cause = g_hash_table_lookup(by_text, share->cause);
        if (!cause) {
            cause = MC_OWN(shared_cause, 0, g_ptr_array_new());
            g_hash_table_insert(by_text, (void *)share->cause, cause);
            g_ptr_array_add(causes, cause);
        }
        cause->faults += share->faults;
        g_ptr_array_add(cause->shares, share);
    }
    g_ptr_array_sort(causes, by_faults);
    for (guint i = 0; i < causes->len; i++) {
        const shared_cause *cause = causes->pdata[i];
        fill_cause(add_foldable(finding, "causes", i, causes->len), list, cause);
        g_ptr_array_unref(cause->shares);
    }
    return finding;
}

static void add_rules(listing list, mc_severity severity)
{
    for (mc_rule rule = 0; rule < MC_RULE_COUNT; rule++) {
        const group *alike =
            group_with_standing(list.totals, &list.totals->findings[severity][rule], list.standing);
        if (!alike->count)
            continue;
        list.rule = mc_rules[rule].name;
        view *finding = add_finding(&list, alike, mc_severity_names[severity], list.rule);
        view_text(finding, "summary", mc_rules[rule].summary);
        view_text(finding, "clause", mc_rules[rule].clause);
        view_text(finding, "advice", mc_rules[rule].advice);
    }
}

static void add_verdicts(listing list, mc_status verdict, const group *by_reason, const char *title)
{
    list.verdict = mc_statuses[verdict].name;
    for (mc_reason reason = 0; reason < MC_REASON_COUNT; reason++) {
        const group *alike = group_with_standing(list.totals, &by_reason[reason], list.standing);
        if (!alike->count)
            continue;
        view *finding = add_finding(&list, alike, list.verdict, mc_reasons[reason].name);
        view_text(finding, "summary", title);
        view_text(finding, "advice", remedy_for(reason));
    }
}

void fill_findings(view *page, const summary *totals, ladders *dialogs)
{
    g_autoptr(GHashTable) anchors = g_hash_table_new(g_str_hash, g_str_equal);
    for (standing bearing = 0; bearing < STANDING_COUNT; bearing++) {
        const char *heading = standing_headings[bearing];
        const listing list = {page, totals, dialogs, anchors, NULL, NULL, bearing, &heading};
        add_rules(list, MC_ERROR);
        add_verdicts(list, MC_BAD, totals->bad, "Bad, though its rule is ignored");
        add_verdicts(list, MC_UNVERIFIED, totals->unverified, "Could not be checked");
        add_rules(list, MC_WARNING);
        add_rules(list, MC_NOTE);
    }
}
