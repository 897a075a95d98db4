/* The totals of an acceptance run: what each device sent, and the result of each test case. */
#include "record/summary.h"

enum {
    MAX_GROUNDS = 10 /* of each standing and result, for one capture */
};

static const char *keep(summary *totals, const char *text)
{
    return text ? mc_copy_text(totals->arena, mc_str(text)) : NULL;
}

static void add_waiver(summary *totals, const planned_waiver *planned)
{
    const char *endpoints = NULL;
    MC_EACH_STRUCT (const device, one, planned->devices)
        endpoints = endpoints ? mc_join(totals->arena, endpoints, ", ", one->name, NULL) : one->name;
    MC_ADD(totals->arena, totals->waivers, waiver_summary, .rule = planned->rule, .endpoint = endpoints,
           .reason = planned->reason, .planned = planned);
}

void acceptance_begin(summary *totals)
{
    const options *given = totals->given;
    for (guint i = 0; given->devices && i < given->devices->len; i++) {
        const device *one = &g_array_index(given->devices, device, i);
        device_summary *known = summary_device(totals, one->name);
        known->given = known->given && known->given->host.size ? known->given : one;
    }
    if (!given->plan)
        return;
    MC_EACH (const planned_waiver, planned, given->plan->waivers)
        add_waiver(totals, planned);
    MC_EACH (const planned_test, planned, given->plan->tests) {
        test_summary *test = summary_test(totals, planned->id);
        test->title = planned->title;
        test->planned = planned;
        for (mc_rule rule = 0; rule < MC_RULE_COUNT; rule++)
            if (mc_rule_set_has(&planned->exercises, rule))
                MC_ADD(totals->arena, test->exercises, record_name, .id = mc_rules[rule].name);
    }
}

device_summary *summary_device(summary *totals, const char *name)
{
    MC_EACH (device_summary, known, totals->devices)
        if (strcmp(known->name, name) == 0)
            return known;
    return MC_ADD(totals->arena, totals->devices, device_summary, .name = keep(totals, name));
}

test_summary *summary_test(summary *totals, const char *id)
{
    MC_EACH (test_summary, known, totals->tests)
        if (strcmp(known->id, id) == 0)
            return known;
    return MC_ADD(totals->arena, totals->tests, test_summary, .id = keep(totals, id));
}

void summary_join_test(summary *totals, capture_summary *capture, const char *id)
{
    test_summary *test = summary_test(totals, id);
    MC_ADD(totals->arena, capture->tests, record_name, .id = test->id);
    MC_ADD(totals->arena, test->captures, test_capture, .capture = capture);
}

void summary_weigh(summary *totals, capture_summary *capture, ground one)
{
    if (one.standing == STANDING_UNCERTAIN)
        one.status = EXIT_INCONCLUSIVE;
    if (one.standing <= STANDING_UNCERTAIN)
        capture->of_content = worse_status(capture->of_content, one.status);
    if (!one.name || !capture->tests.count)
        return;
    unsigned alike = 0;
    MC_EACH (ground, known, capture->grounds) {
        if (known->standing != one.standing || known->status != one.status)
            continue;
        if (strcmp(known->name, one.name) == 0 && strcmp(known->endpoint, one.endpoint) == 0) {
            known->count += one.count;
            return;
        }
        alike++;
    }
    capture->lacks_grounds |= alike == MAX_GROUNDS;
    if (alike == MAX_GROUNDS)
        return;
    one.endpoint = keep(totals, one.endpoint);
    one.text = keep(totals, one.text);
    MC_APPEND(capture->grounds, MC_CLONE(totals->arena, ground, &one));
}

void summary_note_exercise(const summary *totals, capture_summary *capture, mc_rule rule, const char *label)
{
    if (!totals->terms.is_merged && totals->tests.count && counts_as_own(totals->given, label))
        mc_rule_set_put(&capture->exercised, rule, true);
}

/* Media that is not good shows nothing, and need not prevent a pass. */
static void note_sender(summary *totals, const record *message)
{
    if (message->kind == RECORD_STREAM && message->verdict != MC_GOOD && !record_has_error(message))
        return;
    MC_EACH (device_summary, one, totals->devices)
        if (device_has_label(totals->given, one->given, message->sender) ||
            device_has_label(totals->given, one->given, message->author))
            one->has_sent = totals->recording->has_device = true;
}

void acceptance_count(summary *totals, const record *message)
{
    if (totals->terms.is_merged || !has_acceptance_terms(totals) || !record_is_counted(message))
        return;
    note_sender(totals, message);
    capture_summary *capture = &totals->recording[message->where.file];
    for (mc_rule rule = 0; rule < MC_RULE_COUNT; rule++)
        if (mc_rule_set_has(&message->passed, rule))
            summary_note_exercise(totals, capture, rule, message->author);
    MC_EACH (const record_finding, finding, message->findings)
        summary_note_exercise(totals, capture, finding->rule, finding->endpoint);
}

static bool has_exercised(const test_summary *test, mc_rule rule)
{
    MC_EACH (const test_capture, one, test->captures)
        if (mc_rule_set_has(&one->capture->exercised, rule))
            return true;
    return false;
}

void acceptance_finish(summary *totals)
{
    MC_EACH (test_summary, test, totals->tests) {
        for (mc_rule rule = 0; test->planned && rule < MC_RULE_COUNT; rule++)
            if (mc_rule_set_has(&test->planned->exercises, rule) && !has_exercised(test, rule))
                MC_ADD(totals->arena, test->not_exercised, record_name, .id = mc_rules[rule].name);
        if (test->planned)
            MC_EACH_POINTER (const char, path, test->planned->absent)
                MC_ADD(totals->arena, test->absent, record_name, .id = keep(totals, path));
    }
}

const group *group_with_standing(const summary *totals, const group *alike, standing wanted)
{
    if (alike->counts_by_standing[wanted] == alike->count)
        return alike;
    group *part = MC_MAKE(totals->arena, group, .count = alike->counts_by_standing[wanted],
                          .faults = alike->faults_by_standing[wanted]);
    MC_EACH (const cause_group, same, alike->causes) {
        if (same->standing != wanted)
            continue;
        cause_group *copy = MC_CLONE(totals->arena, cause_group, same);
        copy->next = NULL;
        MC_APPEND(part->causes, copy);
    }
    return part;
}
