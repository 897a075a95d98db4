/* JUnit XML: a suite for each capture with a case for each message and stream, and a suite with a case for
 * each requirement. With a plan there is only a suite of its test cases, whose names hold no frame or file.
 * What is inconclusive is an error and not a skip, since CI systems let a skip pass. */
#include "report/report.h"
#include "report/view.h"

static const char CASE[] =
    "\n    <testcase classname=\"{{suite}}\" name=\"{{name}}\"{{^element}}/>{{/element}}{{#element}}>"
    "<{{element}}{{#type}} type=\"{{type}}\"{{/type}}{{#message}} message=\"{{message}}\"{{/message}}"
    "{{^lines}}/>{{/lines}}{{#lines}}>{{&lines}}</{{element}}>{{/lines}}</testcase>{{/element}}";
static const char SUITE[] =
    "  <testsuite name=\"{{name}}\" tests=\"{{tests}}\" failures=\"{{failure}}\" errors=\"{{error}}\" "
    "skipped=\"{{skipped}}\">{{&cases}}{{#lines}}\n    <system-out>{{&lines}}</system-out>{{/lines}}\n"
    "  </testsuite>\n";

typedef enum {
    CASE_PASS,
    CASE_FAILURE,
    CASE_ERROR,
    CASE_SKIPPED,
    CASE_STATE_COUNT,
} case_state;

static const char *const elements[CASE_STATE_COUNT] = {"system-out", "failure", "error", "skipped"};

typedef struct {
    case_state state;
    const char *type; /* either may be NULL */
    const char *message;
} test_case;

/* Its cases wait in memory, since their counts come first. */
typedef struct {
    const char *name;
    GString *cases;
    unsigned counts[CASE_STATE_COUNT];
    unsigned tests;
} suite;

static suite *suite_new(const char *name)
{
    return MC_OWN(suite, .name = name, .cases = g_string_new(NULL));
}

static void suite_free(suite *all)
{
    g_string_free(all->cases, TRUE);
    g_free(all);
}

/* `lines`, here and below, hold no control character but line ends: see append_line(). */
static void suite_add(suite *all, const char *name, test_case outcome, const char *lines)
{
    view one = {.arena = mc_arena_new()};
    all->tests++;
    all->counts[outcome.state]++;
    view_text(&one, "suite", all->name);
    view_text(&one, "name", name);
    view_text(&one, "element", outcome.state != CASE_PASS || *lines ? elements[outcome.state] : NULL);
    view_text(&one, "type", outcome.type);
    view_text(&one, "message", outcome.message);
    view_lines(&one, "lines", lines);
    view_render(&one, CASE, all->cases);
    mc_arena_free(one.arena);
}

static void write_suite(report *out, const suite *all, const char *lines)
{
    view whole = {.arena = mc_arena_new()};
    view_text(&whole, "name", all->name);
    view_number(&whole, "tests", all->tests);
    for (case_state state = 0; state < CASE_STATE_COUNT; state++)
        view_number(&whole, elements[state], all->counts[state]);
    view_text(&whole, "cases", all->cases->str);
    view_lines(&whole, "lines", lines);
    view_render(&whole, SUITE, out->text);
    output_drain(out->stream, out->text);
    mc_arena_free(whole.arena);
}

static void begin_suites(report *out)
{
    out->state = g_hash_table_new_full(NULL, NULL, NULL, (GDestroyNotify)suite_free);
    g_string_append(out->text, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites name=\"mcsec\">\n");
}

static suite *suite_of(report *out, const capture_summary *capture)
{
    suite *found = g_hash_table_lookup(out->state, capture);
    if (!found) {
        found = suite_new(capture->name);
        g_hash_table_insert(out->state, (void *)capture, found);
    }
    return found;
}

static void append_details(GString *out, const record *message)
{
    if (message->kind == RECORD_STREAM)
        append_line(out, "%s, %s", record_route(message), record_describe_stream(message));
    MC_EACH (const record_finding, finding, message->findings) {
        const mc_rule_info *rule = &mc_rules[finding->rule];
        append_line(out, "%s %s (%s): %s; at fault: %s%s%s", mc_severity_names[finding->severity], rule->name,
                    rule->clause, finding->text, finding->endpoint, finding->standing ? "; " : "",
                    finding->standing ? standing_names[finding->standing] : "");
    }
    MC_EACH (const record_voucher, voucher, message->vouchers)
        append_line(out, "relies on %s", record_describe_voucher(message->arena, voucher));
}

/* Media that is not required must not fail the job, and is no pass either. */
static test_case outcome_of_unproven(const record *stream, const capture_summary *capture)
{
    const char *why = stream->verdict == MC_CLEAR ? "not protected" : record_explanation(stream);
    return capture->requires_media ? (test_case){CASE_ERROR, mc_statuses[stream->verdict].name, why}
                                   : (test_case){CASE_SKIPPED, NULL, why};
}

/* What is another device's must not fail the job, and what may be the device's must not let it pass. */
static test_case with_standing(test_case outcome, standing bearing)
{
    if (bearing == STANDING_DECIDES || outcome.state == CASE_PASS || outcome.state == CASE_SKIPPED)
        return outcome;
    return bearing == STANDING_UNCERTAIN ? (test_case){CASE_ERROR, outcome.type, standing_headings[bearing]}
                                         : (test_case){CASE_SKIPPED, NULL, standing_headings[bearing]};
}

static test_case outcome_of_verdict(const record *message, const capture_summary *capture)
{
    if (message->verdict == MC_BAD)
        return (test_case){CASE_FAILURE, "bad", mc_reasons[message->reason].text};
    if (message->kind == RECORD_STREAM && message->verdict != MC_GOOD)
        return outcome_of_unproven(message, capture);
    if (message->verdict == MC_UNVERIFIED)
        return (test_case){CASE_ERROR, "unverified", record_explanation(message)};
    return (test_case){CASE_PASS, NULL, NULL};
}

static test_case outcome_of(const record *message, const capture_summary *capture)
{
    const record_finding *gravest = NULL;
    MC_EACH (const record_finding, finding, message->findings)
        if (finding->severity == MC_ERROR && (!gravest || finding->standing < gravest->standing))
            gravest = finding;
    const test_case own = with_standing(outcome_of_verdict(message, capture), message->standing);
    if (!gravest ||
        (gravest->standing > message->standing && (own.state == CASE_FAILURE || own.state == CASE_ERROR)))
        return own;
    return with_standing((test_case){CASE_FAILURE, mc_rules[gravest->rule].name, gravest->text},
                         gravest->standing);
}

/* The gravest of the errors against it. */
static standing standing_of_rule(const summary *totals, mc_rule rule)
{
    const group *errors = &totals->findings[MC_ERROR][rule];
    standing gravest = STANDING_DECIDES;
    while (errors->count && !errors->counts_by_standing[gravest])
        gravest++;
    return gravest;
}

static void add_message(report *out, const record *message)
{
    if (out->totals->recording->tests.count)
        return;
    g_autoptr(GString) details = g_string_new(NULL);
    append_details(details, message);
    const capture_summary *capture = summary_file(out->totals, message->where.file);
    suite_add(suite_of(out, capture),
              mc_format(message->arena, "%s %u %s", place_unit(message->where), message->where.number,
                        record_title(message)),
              outcome_of(message, capture), details->str);
}

static void end_capture(report *out, const capture_summary *capture)
{
    if (capture->tests.count)
        return;
    suite *current = suite_of(out, capture);
    const file_outcome *outcome = &capture->outcome;
    if (capture_remark(capture))
        suite_add(current, "capture", (test_case){CASE_ERROR, "capture", capture_remark(capture)}, "");
    for (mcsec_unread_kind kind = 0; capture->has_unread && kind < MCSEC_UNREAD_KIND_COUNT; kind++) {
        g_autofree char *text = outcome_describe_unread(outcome, kind);
        g_autofree char *name =
            g_strdup_printf("%s %u unread %s", outcome->is_text ? "line" : "frame",
                            outcome->unread[kind].first_frame, mcsec_unread_kinds[kind].name);
        if (text)
            suite_add(current, name, (test_case){CASE_ERROR, mc_rules[MC_RULE_UNREAD_SIGNALLING].name, text},
                      "");
    }
    g_autoptr(GString) note = g_string_new(NULL);
    append_terminal(note, capture->note);
    write_suite(out, current, note->str);
    g_hash_table_remove(out->state, capture);
}

/* Only a requirement that was met is a pass. One that fails with warnings alone must not fail the job, and
 * nor must one that nothing exercised, so they are skips. */
static void add_requirement(suite *all, const summary *totals, mc_rule rule)
{
    const mc_rule_info *info = &mc_rules[rule];
    const tally *sum = &totals->matrix.rules[rule];
    g_autoptr(GString) details = g_string_new(NULL);
    g_autoptr(GString) message = g_string_new(sum->errors ? "failed by" : "not met, as a warning, by");
    MC_EACH (const endpoint_summary, endpoint, totals->matrix.endpoints) {
        const tally *cell = &endpoint->rules[rule];
        if (is_exercised(cell))
            append_line(details, "%s: %" G_GUINT64_FORMAT " passed, %" G_GUINT64_FORMAT " failed",
                        endpoint->label, cell->passed, cell->failed);
        if (cell->failed)
            g_string_append_printf(message, " %s,", endpoint->label);
    }
    g_string_truncate(message, message->len - 1);
    test_case outcome = {CASE_PASS, NULL, NULL};
    if (sum->errors)
        outcome = with_standing((test_case){CASE_FAILURE, info->name, message->str},
                                standing_of_rule(totals, rule));
    else if (sum->failed)
        outcome = (test_case){CASE_SKIPPED, NULL, message->str};
    else if (!sum->passed)
        outcome = (test_case){CASE_SKIPPED, NULL, totals->terms.ignored[rule] ? "ignored" : "not exercised"};
    g_autofree char *name = g_strdup_printf("%s (%s)", info->name, info->clause);
    suite_add(all, name, outcome, details->str);
}

static void add_limit(suite *all, const summary *totals, const limit_summary *judged)
{
    g_autoptr(GString) details = g_string_new(NULL);
    MC_EACH (const call_summary, one, totals->calls)
        MC_EACH (const record_sample, sample, one->call->samples)
            if (g_strcmp0(sample->broken, judged->limit.text) == 0)
                append_line(details, "%s %s %u: %s; at fault: %s", one->files[sample->where.file].name,
                            place_unit(sample->where), sample->where.number,
                            describe_too_slow(totals->arena, sample), sample->awaited);
    const char *message = describe_limit(totals->arena, judged);
    test_case outcome = {judged->samples ? CASE_PASS : CASE_SKIPPED, NULL, judged->samples ? NULL : message};
    if (judged->is_broken)
        outcome = with_standing((test_case){CASE_FAILURE, mc_rules[MC_RULE_TOO_SLOW].name, message},
                                standing_of_rule(totals, MC_RULE_TOO_SLOW));
    suite_add(all, mc_join(totals->arena, "limit ", judged->limit.text, NULL), outcome, details->str);
}

/* They are no cases, since they neither pass nor fail. */
static void append_facts(GString *lines, const summary *totals)
{
    mc_arena *arena = totals->arena;
    MC_EACH (const refusal_group, same, totals->refusals) {
        const record_refusal *first = same->first->refusal;
        append_line(lines, "%" G_GUINT64_FORMAT " x %s; by %s, first to %s in %s %s %u", same->count,
                    same->cause, first->refuser, first->requester, same->first->files[first->where.file].name,
                    place_unit(first->where), first->where.number);
    }
    MC_EACH (const figure_summary, one, totals->figures)
        append_line(
            lines,
            "%s of %s: %" G_GUINT64_FORMAT " measured, median %s, 95th percentile %s, worst %s in %s %s %u",
            mc_figures[one->figure].text, one->endpoint, one->count,
            describe_figure(arena, one->figure, one->median), describe_figure(arena, one->figure, one->p95),
            describe_figure(arena, one->figure, one->worst), one->files[one->where.file].name,
            place_unit(one->where), one->where.number);
}

static void add_requirements(suite *all, const summary *totals)
{
    for (mc_rule rule = 0; rule < MC_RULE_COUNT; rule++)
        if (mc_rules[rule].is_requirement)
            add_requirement(all, totals, rule);
    MC_EACH (const limit_summary, judged, totals->limits)
        add_limit(all, totals, judged);
}

static void add_test(suite *all, const summary *totals, const test_summary *test)
{
    g_autoptr(GPtrArray) lines = describe_test(totals, test);
    g_autoptr(GString) details = g_string_new(NULL);
    MC_EACH_POINTER (const char, line, lines)
        append_line(details, "%s", line);
    const exit_status status = test_status(test);
    test_case outcome = {CASE_PASS, NULL, NULL};
    if (status != EXIT_PASS)
        outcome = (test_case){status == EXIT_FAIL ? CASE_FAILURE : CASE_ERROR, status_name(status),
                              lines->len ? lines->pdata[0] : NULL};
    suite_add(all, test_name(totals->arena, test), outcome, details->str);
}

/* If a single device is silent, each capture or test case says so. */
static void add_devices(suite *all, const summary *totals)
{
    for (const device_summary *one = totals->devices.first; one && totals->devices.count > 1; one = one->next)
        suite_add(all, mc_join(totals->arena, "under test ", one->name, NULL),
                  one->has_sent
                      ? (test_case){CASE_PASS, NULL, NULL}
                      : (test_case){CASE_ERROR, "inconclusive", describe_device(totals->arena, one)},
                  "");
}

static void write_last_suite(report *out)
{
    const summary *totals = out->totals;
    suite *all = suite_new(totals->tests.count ? "plan" : "requirements");
    if (!totals->tests.count)
        add_requirements(all, totals);
    MC_EACH (const test_summary, test, totals->tests)
        add_test(all, totals, test);
    add_devices(all, totals);
    g_autoptr(GString) headline = g_string_new(NULL);
    if (out->totals->terms.title)
        append_line(headline, "%s", out->totals->terms.title);
    append_counts(headline, out->totals);
    append_basis(g_string_append_c(headline, '\n'), out->totals);
    MC_EACH (const device_summary, one, totals->devices)
        append_line(headline, "%s", describe_device(totals->arena, one));
    append_facts(headline, out->totals);
    if (totals->tests.count)
        append_skipped(headline, out->skipped);
    write_suite(out, all, headline->str);
    suite_free(all);
}

static void write_skipped(report *out)
{
    suite *all = suite_new("skipped files");
    MC_EACH_STRUCT (const skipped_file, file, out->skipped)
        suite_add(all, file->name, (test_case){CASE_SKIPPED, NULL, file->reason}, "");
    write_suite(out, all, "");
    suite_free(all);
}

static void end_suites(report *out)
{
    write_last_suite(out);
    if (out->skipped->len && !out->totals->tests.count)
        write_skipped(out);
    g_string_append(out->text, "</testsuites>\n");
    g_hash_table_unref(out->state);
}

const report_format junit_format = {"junit",     DETAIL_FAILURES, begin_suites,
                                    add_message, end_capture,     end_suites};
