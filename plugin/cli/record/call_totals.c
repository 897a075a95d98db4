/* The calls of a run: their refusals by cause, their figures by device, and the limits on those. */
#include "record/summary.h"

enum {
    HIGH_PERCENTILE = 95 * PERCENTILE_UNIT
};

static void count_refusal(summary *totals, const record_refusal *refusal)
{
    const refusal_summary *added =
        MC_ADD(totals->arena, totals->refused, refusal_summary, NULL, refusal, totals->recording);
    summary_file(totals, refusal->where.file)->refusals++;
    g_autofree char *key =
        g_strdup_printf("%s %u %zu %s %s", refusal->method, refusal->status, strlen(refusal->refuser),
                        refusal->refuser, refusal->warning ? refusal->warning : "");
    refusal_group *same = g_hash_table_lookup(totals->refusals_by_cause, key);
    if (!same) {
        same = MC_ADD(totals->arena, totals->refusals, refusal_group, .first = added,
                      .cause = describe_refusal(totals->arena, refusal));
        g_hash_table_insert(totals->refusals_by_cause, g_strdup(key), same);
    }
    same->count++;
    if (g_hash_table_insert(totals->refusals_by_cause,
                            g_strdup_printf("%p %s", (void *)same, refusal->requester), same))
        same->requesters++;
}

static void count_findings(summary *totals, const call_summary *call)
{
    MC_EACH (const record_sample, sample, call->call->samples)
        if (sample->broken)
            summary_count_too_slow(totals, call, sample);
}

void summary_count_calls(summary *totals, const record *made)
{
    const record *kept = record_copy(totals->arena, made);
    MC_EACH (record_call, call, kept->calls) {
        const call_summary *added =
            MC_ADD(totals->arena, totals->calls, call_summary, NULL, call, totals->recording);
        summary_file(totals, call->where.file)->calls++;
        count_findings(totals, added);
    }
    MC_EACH (const record_refusal, refusal, kept->refusals)
        count_refusal(totals, refusal);
    MC_EACH (const record_demand, demand, kept->demands)
        MC_ADD(totals->arena, totals->terms.demands, record_demand, NULL, demand->where,
               summary_file(totals, demand->where.file)->name, demand->service, demand->group,
               demand->protections);
}

/* One figure of one device. */
typedef struct {
    figure_summary figure;
    GArray *values; /* of int64_t */
} series;

static void series_free(void *one)
{
    g_array_unref(((series *)one)->values);
    g_free(one);
}

static int by_value(gconstpointer first, gconstpointer second)
{
    const int64_t a = *(const int64_t *)first;
    const int64_t b = *(const int64_t *)second;
    return (a > b) - (a < b);
}

/* By nearest rank: the least value that so many of them do not exceed. */
static int64_t percentile_of(const series *one, uint32_t percentile)
{
    const uint64_t rank = ((uint64_t)one->values->len * percentile + ALL_SAMPLES - 1) / ALL_SAMPLES;
    return g_array_index(one->values, int64_t, rank - 1);
}

static void add_sample(GHashTable *devices, GPtrArray *order, const call_summary *call,
                       const record_sample *sample)
{
    series *one = g_hash_table_lookup(devices, sample->endpoint);
    if (!one) {
        one = MC_OWN(series, {.figure = sample->figure, .endpoint = sample->endpoint, .worst = -1},
                     g_array_new(FALSE, FALSE, sizeof(int64_t)));
        g_hash_table_insert(devices, (void *)sample->endpoint, one);
        g_ptr_array_add(order, one);
    }
    g_array_append_val(one->values, sample->value);
    if (sample->value <= one->figure.worst)
        return;
    one->figure.worst = sample->value;
    one->figure.where = sample->where;
    one->figure.files = call->files;
    one->figure.call = call->call->number;
}

static void add_figure(summary *totals, series *one)
{
    g_array_sort(one->values, by_value);
    const guint count = one->values->len;
    const int64_t lower = g_array_index(one->values, int64_t, (count - 1) / 2);
    one->figure.count = count;
    one->figure.median = lower + (g_array_index(one->values, int64_t, count / 2) - lower) / 2;
    one->figure.p95 = percentile_of(one, HIGH_PERCENTILE);
    MC_APPEND(totals->figures, MC_CLONE(totals->arena, figure_summary, &one->figure));
}

static bool breaks(const time_limit *limit, GHashTable *devices, const record_sample *sample)
{
    return sample->figure == limit->figure && sample->value > limit->time &&
           percentile_of(g_hash_table_lookup(devices, sample->endpoint), limit->percentile) > limit->time;
}

/* A wait that a server only passed on is one fault, not two. */
static void judge_call(summary *totals, limit_summary *judged, GHashTable *devices, const call_summary *call)
{
    const time_limit *limit = &judged->limit;
    g_autoptr(GHashTable) slow = g_hash_table_new(g_str_hash, g_str_equal);
    MC_EACH (const record_sample, sample, call->call->samples)
        if (breaks(limit, devices, sample) && strcmp(sample->endpoint, sample->awaited) == 0)
            g_hash_table_add(slow, (void *)sample->endpoint);
    MC_EACH (record_sample, sample, call->call->samples) {
        if (sample->figure != limit->figure)
            continue;
        judged->samples++;
        judged->over += sample->value > limit->time;
        if (sample->value <= limit->time) {
            matrix_add_passes(&totals->matrix, matrix_endpoint(&totals->matrix, sample->endpoint),
                              MC_RULE_TOO_SLOW, 1);
            summary_note_exercise(totals, &call->files[sample->where.file], MC_RULE_TOO_SLOW,
                                  sample->endpoint);
        }
        if (!breaks(limit, devices, sample))
            continue;
        judged->is_broken = true;
        if (!sample->broken && (strcmp(sample->endpoint, sample->awaited) == 0 ||
                                !g_hash_table_contains(slow, sample->awaited))) {
            sample->broken = limit->text;
            sample->standing = standing_of_fault(totals, MC_RULE_TOO_SLOW, sample->awaited, NULL, true);
        }
    }
}

static void finish_figure(summary *totals, mc_figure figure)
{
    g_autoptr(GHashTable) devices = g_hash_table_new(g_str_hash, g_str_equal);
    g_autoptr(GPtrArray) order = g_ptr_array_new_with_free_func(series_free);
    MC_EACH (const call_summary, call, totals->calls)
        MC_EACH (const record_sample, sample, call->call->samples)
            if (sample->figure == figure)
                add_sample(devices, order, call, sample);
    MC_EACH_POINTER (series, one, order)
        add_figure(totals, one);
    MC_EACH_STRUCT (const time_limit, limit, totals->given->limits) {
        if (limit->figure != figure || totals->given->ignored[MC_RULE_TOO_SLOW])
            continue;
        limit_summary *judged = MC_ADD(totals->arena, totals->limits, limit_summary, .limit = *limit);
        MC_EACH (const call_summary, call, totals->calls)
            judge_call(totals, judged, devices, call);
    }
}

void summary_finish(summary *totals)
{
    if (totals->is_finished)
        return;
    totals->is_finished = true;
    for (mc_figure figure = 0; figure < MC_FIGURE_COUNT; figure++)
        finish_figure(totals, figure);
    /* mcsec report has no limits of its own. Its samples come judged, and are counted as they come. */
    for (const call_summary *call = totals->calls.first; call && totals->given->limits->len;
         call = call->next)
        count_findings(totals, call);
    acceptance_finish(totals);
}

const char *limit_result(const limit_summary *judged)
{
    return judged->is_broken ? "fail" : judged->samples ? "pass" : "not-exercised";
}

const char *describe_limit(mc_arena *arena, const limit_summary *judged)
{
    const time_limit *limit = &judged->limit;
    if (!judged->samples)
        return mc_format(arena, "Limit %s: not exercised, as no %s could be timed.", limit->text,
                         limit->figure == MC_FIGURE_SETUP ? "set-up" : "floor access");
    return mc_format(arena, "Limit %s: %s; %" G_GUINT64_FORMAT " of %" G_GUINT64_FORMAT " took longer.",
                     limit->text, judged->is_broken ? "not met" : "met", judged->over, judged->samples);
}

const char *describe_too_slow(mc_arena *arena, const record_sample *sample)
{
    const bool is_own = strcmp(sample->endpoint, sample->awaited) == 0;
    return mc_join(arena, mc_figures[sample->figure].text, " is ",
                   describe_figure(arena, sample->figure, sample->value), ", over the limit ", sample->broken,
                   is_own ? NULL : "; ", sample->endpoint, " was waiting for this device", NULL);
}
