/* The report for a terminal. */
#include "report/report.h"

enum {
    MAX_PLACES = 8 /* further frames that are listed for one cause */
};

static void append_coloured(const report *out, const char *colour, const char *text)
{
    append_in_colour(out->text, out->stream, colour, text);
}

void append_place(GString *text, const summary *totals, const capture_summary *capture, place where)
{
    if (totals->captures.count > 1)
        append_terminal(text, capture->name);
    g_string_append_printf(text, "%s%s %u", totals->captures.count > 1 ? " " : "", place_unit(where),
                           where.number);
}

static void append_likewise(const report *out, const cause_group *same)
{
    const example *before = same->examples.first;
    uint64_t shown = 1;
    g_string_append(out->text, "    likewise ");
    for (const example *one = before->next; one && shown <= MAX_PLACES; before = one, one = one->next) {
        g_string_append(out->text, shown > 1 ? ", " : "");
        if (shown++ > 1 && one->capture == before->capture)
            g_string_append_printf(out->text, "%u", one->where.number);
        else
            append_place(out->text, out->totals, one->capture, one->where);
    }
    if (same->count > shown)
        g_string_append_printf(out->text, " and %" G_GUINT64_FORMAT " more", same->count - shown);
    g_string_append_c(out->text, '\n');
}

static void append_cause_group(const report *out, const cause_group *same, const char *verb)
{
    const example *first = same->examples.first;
    if (same->endpoint) {
        append_terminal(g_string_append(g_string_append(out->text, "  "), verb), same->endpoint->label);
        const uint64_t repeats = same->repeats < same->count ? same->repeats : 0;
        append_count(out->text, ", ", same->count - repeats, "time");
        if (repeats)
            g_string_append_printf(out->text, " and %" G_GUINT64_FORMAT " more in copies", repeats);
        g_string_append(out->text, ":\n");
    }
    append_place(g_string_append(out->text, "    "), out->totals, first->capture, first->where);
    append_line(out->text, ": %s", first->text ? first->text : "");
    if (same->count > 1)
        append_likewise(out, same);
}

static int by_count(gconstpointer first, gconstpointer second)
{
    const uint64_t a = (*(const cause_group *const *)first)->count;
    const uint64_t b = (*(const cause_group *const *)second)->count;
    return (a < b) - (a > b);
}

static void append_causes(const report *out, const group *alike, const char *verb)
{
    g_autoptr(GPtrArray) sorted = g_ptr_array_new();
    MC_EACH (cause_group, same, alike->causes)
        g_ptr_array_add(sorted, same);
    g_ptr_array_sort(sorted, by_count);
    uint64_t rest = alike->count;
    for (guint i = 0; i < MIN(sorted->len, MAX_EXAMPLES); i++) {
        const cause_group *same = sorted->pdata[i];
        append_cause_group(out, same, verb);
        rest -= same->count;
    }
    if (rest)
        g_string_append_printf(out->text, "    and %" G_GUINT64_FORMAT " more; --format csv lists them all\n",
                               rest);
}

static void append_findings(const report *out, mc_severity severity)
{
    static const char *const colours[MC_SEVERITY_COUNT] = {BOLD, YELLOW, RED};
    for (mc_rule rule = 0; rule < MC_RULE_COUNT; rule++) {
        const group *alike = &out->totals->findings[severity][rule];
        if (!alike->count)
            continue;
        g_string_append_c(out->text, '\n');
        append_coloured(out, colours[severity], mc_severity_names[severity]);
        g_string_append_printf(out->text, " %s (%s): %s\n", mc_rules[rule].name, mc_rules[rule].clause,
                               mc_rules[rule].summary);
        append_causes(out, alike, "by ");
        g_string_append_printf(out->text, "  %s\n", mc_rules[rule].advice);
    }
}

static void append_unverified(const report *out)
{
    for (mc_reason reason = 0; reason < MC_REASON_COUNT; reason++) {
        if (!out->totals->unverified[reason].count)
            continue;
        g_string_append_c(out->text, '\n');
        append_coloured(out, YELLOW, "unverified");
        g_string_append_printf(out->text, " %s\n", mc_reasons[reason].name);
        append_causes(out, &out->totals->unverified[reason], "from ");
    }
}

void append_key_table(GString *text, const summary *totals)
{
    MC_EACH (const key_summary, known, totals->keys) {
        const record_key *key = &known->key;
        g_string_append_printf(text, "  %-5s ", key->type);
        append_terminal(text, key->id);
        g_string_append_printf(text, "  %s; %u use%s", key_state(known), key->uses,
                               key->uses == 1 ? "" : "s");
        if (known->streams)
            g_string_append_printf(text, " (%u media stream%s)", known->streams,
                                   known->streams == 1 ? "" : "s");
        g_string_append(text, ", first in ");
        append_place(text, totals, known->capture, known->first);
        if (key->derivation)
            g_string_append_printf(text, "; %s%s", key->derivation, key->user ? " for " : "");
        append_terminal(text, key->user);
        append_terminal(g_string_append(text, key->origin ? "; loaded from " : ""), key->origin);
        g_string_append_c(text, '\n');
        const char *advice = describe_carried_key(totals, known);
        if (advice)
            append_line(text, "        %s", advice);
    }
}

void append_vouchers(GString *text, const summary *totals)
{
    if (totals->vouchers.count)
        g_string_append(text, "\nRelied on:\n");
    MC_EACH (const voucher_summary, known, totals->vouchers) {
        const record_voucher *voucher = &known->voucher;
        append_terminal(g_string_append(text, "  "), record_describe_voucher(totals->arena, voucher));
        if (!voucher->is_from_file && totals->captures.count > 1)
            append_terminal(g_string_append(text, ", in "), known->capture->name);
        append_count(text, "; ", voucher->signatures, "signature");
        g_string_append_c(text, '\n');
    }
}

void append_missing_keys(GString *text, const summary *totals)
{
    g_autoptr(GPtrArray) lines = describe_missing_keys(totals);
    if (lines->len)
        g_string_append(text, "\n" MISSING_KEYS_HEADING "\n");
    MC_EACH_POINTER (const char, line, lines)
        append_line(text, "%s", line);
}

void append_skipped(GString *text, const GArray *skipped)
{
    for (guint i = 0; i < skipped->len; i++) {
        const skipped_file *file = &g_array_index(skipped, skipped_file, i);
        g_string_append_printf(text, "  %-12s  ", "skipped");
        append_terminal(text, file->name);
        append_line(text, ": %s", file->reason);
    }
}

static void write_report(report *out)
{
    static const char *const colours[] = {
        [EXIT_PASS] = GREEN, [EXIT_FAIL] = RED, [EXIT_TROUBLE] = RED, [EXIT_INCONCLUSIVE] = YELLOW};
    const exit_status status = summary_status(out->totals);
    g_autofree char *verdict = g_ascii_strup(status_name(status), -1);
    if (out->lists_messages && (out->totals->counted.messages || out->totals->streams.count))
        g_string_append_c(out->text, '\n');
    append_coloured(out, colours[status], verdict);
    append_counts(g_string_append(out->text, ": "), out->totals);
    g_string_append_c(out->text, '\n');
    append_suspect_keys(out->text, out->totals);
    MC_EACH (const capture_summary, capture, out->totals->captures) {
        const char *remark = capture_remark(capture);
        if (out->totals->captures.count == 1 && !remark && !capture->note)
            continue;
        g_string_append_printf(out->text, "  %-12s  ", status_name(capture_status(capture)));
        append_terminal(out->text, capture->name);
        append_terminal(g_string_append(out->text, remark ? ": " : ""), remark);
        if (capture->note)
            append_terminal(g_string_append(out->text, remark ? "; " : ": "), capture->note);
        g_string_append_c(out->text, '\n');
    }
    append_skipped(out->text, out->skipped);
    g_string_append_c(out->text, '\n');
    if (out->totals->terms.title)
        append_line(out->text, "%s", out->totals->terms.title);
    append_basis(out->text, out->totals);
    append_matrix(out->text, out->totals);
    append_findings(out, MC_ERROR);
    append_unverified(out);
    append_findings(out, MC_WARNING);
    append_findings(out, MC_NOTE);
    append_streams(out->text, out->totals);
    if (out->totals->keys.count)
        g_string_append(out->text, "\nKeys:\n");
    append_key_table(out->text, out->totals);
    append_vouchers(out->text, out->totals);
    append_missing_keys(out->text, out->totals);
}

const report_format text_format = {.name = "text", .detail = DETAIL_FAILURES, .end = write_report};
