#include "record/changes.h"

const char *const change_names[CHANGE_KIND_COUNT] = {"new", "fixed", "not-exercised"};

static tally tally_of(const summary *run, const char *label, mc_rule rule)
{
    const endpoint_summary *endpoint = g_hash_table_lookup(run->matrix.by_label, label);
    return endpoint ? endpoint->rules[rule] : (tally){0};
}

static bool has_limit_as_strict(const summary *run, const time_limit *limit)
{
    MC_EACH (const limit_summary, own, run->limits)
        if (own->samples && own->limit.figure == limit->figure && own->limit.time <= limit->time &&
            own->limit.percentile >= limit->percentile)
            return true;
    return false;
}

static const figure_summary *find_figure(const summary *run, uint32_t figure, const char *label)
{
    MC_EACH (const figure_summary, one, run->figures)
        if (one->figure == figure && strcmp(one->endpoint, label) == 0)
            return one;
    return NULL;
}

/* One rule stands for all limits, so a pass may be of another figure, or of a looser limit. */
static bool repeats_broken_limits(const summary *baseline, const summary *now, const char *label)
{
    MC_EACH (const limit_summary, old, baseline->limits) {
        const figure_summary *timed = find_figure(baseline, old->limit.figure, label);
        if (old->is_broken && (!timed || timed->worst > old->limit.time) &&
            (!has_limit_as_strict(now, &old->limit) || (timed && !find_figure(now, timed->figure, label))))
            return false;
    }
    return true;
}

/* Otherwise the passes may be those of test cases that passed before too. */
static bool repeats_failed_tests(const summary *baseline, const summary *now)
{
    MC_EACH (const test_summary, old, baseline->tests) {
        const test_summary *again = now->tests.first;
        while (again && strcmp(again->id, old->id) != 0)
            again = again->next;
        if (test_status(old) == EXIT_FAIL && (!again || test_status(again) == EXIT_INCONCLUSIVE))
            return false;
    }
    return true;
}

static const char *why_passes_do_not_count(const summary *baseline, const summary *now,
                                           const rule_change *change)
{
    if (now->terms.ignored[change->rule])
        return "the rule is ignored";
    if (change->rule == MC_RULE_TOO_SLOW && change->before.failed && change->now.passed &&
        !repeats_broken_limits(baseline, now, change->endpoint))
        return "the limit that it broke was not applied";
    if (change->before.failed && change->now.passed && change->now.passed <= change->before.passed &&
        now->tests.count && !repeats_failed_tests(baseline, now))
        return "a test case that failed was not repeated";
    return NULL;
}

/* CHANGE_KIND_COUNT if there is none. A warning that has become an error is new. */
static change_kind kind_of(const rule_change *change)
{
    const tally *before = &change->before;
    if (change->now.failed)
        return !before->failed || (change->now.errors && !before->errors) ? CHANGE_NEW : CHANGE_KIND_COUNT;
    if (change->now.passed && !change->why)
        return before->failed ? CHANGE_FIXED : CHANGE_KIND_COUNT;
    return is_exercised(before) ? CHANGE_NOT_EXERCISED : CHANGE_KIND_COUNT;
}

static void compare_rule(comparison *changes, const summary *now, change_kind kind, mc_rule rule)
{
    const summary *baseline = changes->baseline;
    /* A new fault is on a device of this run, and the other kinds are on one of the baseline. */
    MC_EACH (const endpoint_summary, endpoint, (kind == CHANGE_NEW ? now : baseline)->matrix.endpoints) {
        rule_change change = {.rule = rule,
                              .endpoint = endpoint->label,
                              .before = tally_of(baseline, endpoint->label, rule),
                              .now = tally_of(now, endpoint->label, rule)};
        change.why = change.now.failed ? NULL : why_passes_do_not_count(baseline, now, &change);
        change.kind = kind_of(&change);
        changes->still_failing += kind == CHANGE_NEW && change.now.failed && change.kind != CHANGE_NEW;
        if (change.kind != kind)
            continue;
        MC_APPEND(changes->rules, MC_CLONE(now->arena, rule_change, &change));
        changes->counts[kind]++;
    }
}

static void compare_figure(comparison *changes, const summary *now, mc_figure figure)
{
    g_autoptr(GHashTable) unmatched = g_hash_table_new(g_str_hash, g_str_equal);
    MC_EACH (figure_summary, old, changes->baseline->figures)
        if (old->figure == figure)
            g_hash_table_insert(unmatched, (void *)old->endpoint, old);
    MC_EACH (const figure_summary, one, now->figures) {
        if (one->figure != figure)
            continue;
        MC_ADD(now->arena, changes->figures, figure_change, NULL, figure, one->endpoint,
               g_hash_table_lookup(unmatched, one->endpoint), one);
        g_hash_table_remove(unmatched, one->endpoint);
    }
    MC_EACH (const figure_summary, old, changes->baseline->figures)
        if (old->figure == figure && g_hash_table_contains(unmatched, old->endpoint))
            MC_ADD(now->arena, changes->figures, figure_change, NULL, figure, old->endpoint, old, NULL);
}

const comparison *compare_runs(const summary *baseline, const summary *now)
{
    comparison *changes = MC_MAKE(now->arena, comparison, .baseline = baseline);
    for (change_kind kind = 0; kind < CHANGE_KIND_COUNT; kind++)
        for (mc_rule rule = 0; rule < MC_RULE_COUNT; rule++)
            compare_rule(changes, now, kind, rule);
    for (mc_figure figure = 0; figure < MC_FIGURE_COUNT; figure++)
        compare_figure(changes, now, figure);
    return changes;
}

const char *change_title(change_kind kind)
{
    return kind == CHANGE_NOT_EXERCISED ? "no longer exercised" : change_names[kind];
}

const char *describe_comparison(mc_arena *arena, const comparison *changes)
{
    GString *text = g_string_new("Since the baseline: ");
    for (change_kind kind = 0; kind < CHANGE_KIND_COUNT; kind++)
        g_string_append_printf(text, "%" G_GUINT64_FORMAT " %s, ", changes->counts[kind], change_title(kind));
    g_string_append_printf(text, "%" G_GUINT64_FORMAT " still failing.", changes->still_failing);
    if (changes->baseline->terms.is_partial)
        g_string_append(text, " The baseline is from an earlier mcsec, which had fewer rules, counted no "
                              "passes, and laid each finding to the sender.");
    return mc_take(arena, text).at;
}

static const char *describe_tally(mc_arena *arena, const tally *cell)
{
    if (!is_exercised(cell))
        return "not exercised";
    const char *failed = mc_format(arena, "%" G_GUINT64_FORMAT " failed", cell->failed);
    const char *passed = mc_format(arena, "%" G_GUINT64_FORMAT " passed", cell->passed);
    if (cell->failed && cell->passed)
        return mc_join(arena, failed, ", ", passed, NULL);
    return cell->failed ? failed : passed;
}

const char *describe_rule_change(mc_arena *arena, const rule_change *change)
{
    return mc_format(arena, "was %s; now %s", describe_tally(arena, &change->before),
                     change->why ? change->why : describe_tally(arena, &change->now));
}

static const char *describe_move(mc_arena *arena, mc_figure figure, int64_t before, int64_t now)
{
    if (before == now)
        return mc_join(arena, describe_figure(arena, figure, now), " as before", NULL);
    return mc_format(arena, "%s -> %s (%c%s)", describe_figure(arena, figure, before),
                     describe_figure(arena, figure, now), now > before ? '+' : '-',
                     describe_figure(arena, figure, ABS(now - before)));
}

const char *describe_figure_change(mc_arena *arena, const figure_change *change)
{
    const figure_summary *before = change->before;
    const figure_summary *now = change->now;
    if (!before)
        return mc_format(arena, "median %s; not measured in the baseline",
                         describe_figure(arena, change->figure, now->median));
    if (!now)
        return mc_format(arena, "median was %s; no longer measured",
                         describe_figure(arena, change->figure, before->median));
    return mc_format(arena, "median %s, 95th percentile %s",
                     describe_move(arena, change->figure, before->median, now->median),
                     describe_move(arena, change->figure, before->p95, now->p95));
}
