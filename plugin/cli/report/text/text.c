/* The report for a terminal: the answer, then its causes, then what is missing, then the facts. */
#include "report/text/parts.h"

void append_result(GString *text, FILE *stream, const summary *totals)
{
    static const char *const colours[] = {
        [EXIT_PASS] = GREEN, [EXIT_FAIL] = RED, [EXIT_TROUBLE] = RED, [EXIT_INCONCLUSIVE] = YELLOW};
    const exit_status status = summary_status(totals);
    g_autofree char *verdict = g_ascii_strup(status_name(status), -1);
    append_in_colour(text, stream, colours[status], verdict);
    append_counts(g_string_append(text, ": "), totals);
    g_string_append_c(text, '\n');
    g_autoptr(GPtrArray) blame = describe_blame(totals);
    MC_EACH_POINTER (const char, sentence, blame)
        append_line(text, "%s", sentence);
}

/* After an empty line, if it has anything to say. */
static void append_section(const report *out, void (*append)(const report *out))
{
    const size_t start = out->text->len;
    append(out);
    if (out->text->len > start)
        g_string_insert_c(out->text, (gssize)start, '\n');
}

static void append_terms_and_calls(const report *out)
{
    append_basis_with(out->text, out->totals, out->given->shows_matrix ? "" : " --matrix lists them.");
    append_calls(out);
    append_keys_used(out);
}

static void write_report(report *out)
{
    if (out->lists_messages && (out->totals->counted.messages || out->totals->streams.count))
        g_string_append_c(out->text, '\n');
    append_result(out->text, out->stream, out->totals);
    if (out->totals->terms.title)
        append_line(out->text, "Title: %s", out->totals->terms.title);
    append_captures(out);
    append_suspect_keys(out->text, out->totals);
    append_section(out, append_tests);
    append_section(out, append_changes);
    append_section(out, append_causes);
    append_causes_apart(out);
    append_section(out, append_refusals);
    append_section(out, append_keys_to_add);
    append_section(out, append_unread);
    append_section(out, append_terms_and_calls);
    append_section(out, append_streams);
    if (out->given->shows_matrix)
        append_matrix(out);
}

const report_format text_format = {.name = "text", .detail = DETAIL_FAILURES, .end = write_report};
