/* How a run differs from an earlier one. */
#pragma once

#include "record/summary.h"

typedef enum {
    CHANGE_NEW,
    CHANGE_FIXED,
    CHANGE_NOT_EXERCISED,
    CHANGE_KIND_COUNT,
} change_kind;

extern const char *const change_names[CHANGE_KIND_COUNT];

/* Of one requirement on one device. */
typedef struct rule_change {
    struct rule_change *next;
    change_kind kind;
    mc_rule rule;
    const char *endpoint;
    tally before;
    tally now;
    const char *why; /* why passes in this run do not count; or NULL */
} rule_change;

/* Of one figure of one device. A run that has no sample of it has NULL. */
typedef struct figure_change {
    struct figure_change *next;
    mc_figure figure;
    const char *endpoint;
    const figure_summary *before;
    const figure_summary *now;
} figure_change;

typedef struct comparison {
    const summary *baseline;
    MC_LIST(rule_change) rules; /* by kind, then by rule */
    MC_LIST(figure_change) figures;
    uint64_t counts[CHANGE_KIND_COUNT];
    uint64_t still_failing;
} comparison;

/* Both must be finished. It is in the arena of `now`, and points into `baseline`. */
const comparison *compare_runs(const summary *baseline, const summary *now);

/* "Since the baseline: 1 new, 2 fixed, 0 no longer exercised, 1 still failing." */
const char *describe_comparison(mc_arena *arena, const comparison *changes);
/* "new", "fixed" or "no longer exercised" */
const char *change_title(change_kind kind);
/* "was 1 failed, 2 passed; now 3 passed" */
const char *describe_rule_change(mc_arena *arena, const rule_change *change);
/* "median 100 ms -> 250 ms (+150 ms), 95th percentile ..." */
const char *describe_figure_change(mc_arena *arena, const figure_change *change);
