/* JUnit XML: a suite for each capture and a case for each message. What is inconclusive is an error and not
 * a skip, since CI systems show a skip as a pass. */
#include "output.h"
#include "report/escape.h"
#include "report/report.h"

typedef struct {
    GString *cases;
    unsigned tests;
    unsigned failures;
    unsigned errors;
} suite;

static void begin_suites(report *out)
{
    out->state = g_hash_table_new_full(NULL, NULL, NULL, g_free);
    g_string_append(out->text, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites name=\"mcsec\">\n");
}

static suite *suite_of(report *out, const capture_summary *capture)
{
    suite *found = g_hash_table_lookup(out->state, capture);
    if (!found) {
        found = g_new0(suite, 1);
        found->cases = g_string_new(NULL);
        g_hash_table_insert(out->state, (void *)capture, found);
    }
    return found;
}

static void begin_case(suite *current, const capture_summary *capture, const char *name)
{
    current->tests++;
    append_markup(g_string_append(current->cases, "    <testcase classname=\""), capture->name);
    append_markup(g_string_append(current->cases, "\" name=\""), name);
    g_string_append(current->cases, "\">");
}

static void begin_element(GString *out, const char *element, const char *type, const char *message)
{
    g_string_append_printf(out, "<%s type=\"%s\" message=\"", element, type);
    append_markup(out, message);
    g_string_append(out, "\">");
}

static void append_details(GString *out, const record *message)
{
    MC_EACH (const record_finding, finding, message->findings) {
        const mc_rule_info *rule = &mc_rules[finding->rule];
        g_string_append_printf(out, "%s %s (%s): ", mc_severity_names[finding->severity], rule->name,
                               rule->clause);
        append_markup(out, finding->text);
        g_string_append_c(out, '\n');
    }
    MC_EACH (const record_voucher, voucher, message->vouchers) {
        g_autofree char *description = record_describe_voucher(voucher);
        append_markup(g_string_append(out, "relies on "), description);
        g_string_append_c(out, '\n');
    }
}

static void begin_failure(GString *out, const record *message)
{
    const record_finding *finding = message->findings.first;
    while (finding && finding->severity != MC_ERROR)
        finding = finding->next;
    begin_element(out, "failure", finding ? mc_rules[finding->rule].name : "bad",
                  finding ? finding->text : mc_reasons[message->reason].text);
}

static void write_case(report *out, const record *message)
{
    const capture_summary *capture = summary_file(out->totals, message->where.file);
    suite *current = suite_of(out, capture);
    g_autofree char *title = record_title(message);
    g_autofree char *name =
        g_strdup_printf("%s %u %s", place_unit(message->where), message->where.number, title);
    begin_case(current, capture, name);
    const char *element = message->findings.count || message->vouchers.count ? "system-out" : NULL;
    if (record_has_error(message)) {
        element = "failure";
        current->failures++;
        begin_failure(current->cases, message);
    } else if (message->verdict == MC_UNVERIFIED) {
        element = "error";
        current->errors++;
        begin_element(current->cases, element, "unverified", record_explanation(message));
    } else if (element) {
        g_string_append(current->cases, "<system-out>");
    }
    append_details(current->cases, message);
    if (element)
        g_string_append_printf(current->cases, "</%s>", element);
    g_string_append(current->cases, "</testcase>\n");
}

static void add_error(suite *current, const capture_summary *capture, const char *name, const char *type,
                      const char *message)
{
    current->errors++;
    begin_case(current, capture, name);
    begin_element(current->cases, "error", type, message);
    g_string_append(current->cases, "</error></testcase>\n");
}

static void write_suite(report *out, const capture_summary *capture)
{
    suite *current = suite_of(out, capture);
    const file_outcome *outcome = &capture->outcome;
    if (capture_remark(capture))
        add_error(current, capture, "capture", "capture", capture_remark(capture));
    for (mcsec_unread_kind kind = 0; capture->has_unread && kind < MCSEC_UNREAD_KIND_COUNT; kind++) {
        g_autofree char *text = outcome_describe_unread(outcome, kind);
        g_autofree char *name =
            g_strdup_printf("%s %u unread %s", outcome->is_text ? "line" : "frame",
                            outcome->unread[kind].first_frame, mcsec_unread_kinds[kind].name);
        if (text)
            add_error(current, capture, name, mc_rules[MC_RULE_UNREAD_SIGNALLING].name, text);
    }
    if (capture->note) {
        append_markup(g_string_append(current->cases, "    <system-out>"), capture->note);
        g_string_append(current->cases, "</system-out>\n");
    }
    append_markup(g_string_append(out->text, "  <testsuite name=\""), capture->name);
    g_string_append_printf(out->text, "\" tests=\"%u\" failures=\"%u\" errors=\"%u\" skipped=\"0\">\n",
                           current->tests, current->failures, current->errors);
    output_drain(out->stream, out->text);
    output_drain(out->stream, g_string_append(current->cases, "  </testsuite>\n"));
    g_string_free(current->cases, TRUE);
    g_hash_table_remove(out->state, capture);
}

static void write_skipped(GString *out, const GArray *skipped)
{
    g_string_append_printf(
        out, "  <testsuite name=\"skipped files\" tests=\"%u\" failures=\"0\" errors=\"0\" skipped=\"%u\">\n",
        skipped->len, skipped->len);
    for (guint i = 0; i < skipped->len; i++) {
        const skipped_file *file = &g_array_index(skipped, skipped_file, i);
        append_markup(g_string_append(out, "    <testcase classname=\"skipped files\" name=\""), file->name);
        append_markup(g_string_append(out, "\"><skipped message=\""), file->reason);
        g_string_append(out, "\"/></testcase>\n");
    }
    g_string_append(out, "  </testsuite>\n");
}

static void end_suites(report *out)
{
    if (out->skipped->len)
        write_skipped(out->text, out->skipped);
    g_string_append(out->text, "</testsuites>\n");
    g_hash_table_unref(out->state);
}

const report_format junit_format = {"junit",    DETAIL_FAILURES, begin_suites,
                                    write_case, write_suite,     end_suites};
