/* One self-contained HTML page. All but the ladders is filled in here, and so needs no script. */
#include "record/changes.h"
#include "report/html/parts.h"

enum {
    MAX_KEY_ROWS = 200
};

static const unsigned char MARKUP[] = {
#include "page_html.inc"
};
static const unsigned char STYLE[] = {
#include "page_css.inc"
};
static const unsigned char SCRIPT[] = {
#include "page_js.inc"
};

typedef struct {
    GHashTable *senders;
    timelines *calls;
    ladders *dialogs; /* NULL if there is no room for them */
} page_state;

static void begin_page(report *out)
{
    page_state *state = out->state = MC_NEW(out->totals->arena, page_state);
    *state = (page_state){g_hash_table_new(g_str_hash, g_str_equal), timelines_new(),
                          ladders_new(out->totals->arena)};
}

static void add_message(report *out, const record *message)
{
    page_state *state = out->state;
    senders_count(out->totals->arena, state->senders, message);
    if (!state->dialogs)
        return;
    const capture_summary *capture = summary_file(out->totals, message->where.file);
    const uint32_t dialog = ladders_add(state->dialogs, capture, message);
    if (message->kind == RECORD_FLOOR || message->kind == RECORD_TALK || message->kind == RECORD_BURST)
        timelines_add(state->calls, dialog, capture, message);
}

static void end_capture(report *out, const capture_summary *capture G_GNUC_UNUSED)
{
    page_state *state = out->state;
    if (state->dialogs)
        ladders_end_capture(state->dialogs);
}

/* The Content-Security-Policy allows these by their hashes, and nothing else. */
static void fill_asset(view *page, const char *name, const char *hash_name, const unsigned char *content)
{
    g_autoptr(GChecksum) hash = g_checksum_new(G_CHECKSUM_SHA256);
    guint8 digest[SHA256_DIGITS / 2];
    gsize size = sizeof digest;
    g_checksum_update(hash, content, -1);
    g_checksum_get_digest(hash, digest, &size);
    g_autofree char *text = g_base64_encode(digest, size);
    view_text(page, hash_name, text);
    view_text(page, name, (const char *)content);
}

/* Frees the lines, and returns whether there were any. */
static bool fill_lines(view *page, const char *list, GPtrArray *lines)
{
    g_autoptr(GPtrArray) owned = lines;
    MC_EACH_POINTER (const char, line, owned)
        view_text(view_add(page, list), "text", line);
    return owned->len;
}

static void fill_headline(view *page, const report *out)
{
    const summary *totals = out->totals;
    GString *counted = g_string_new(NULL);
    g_autoptr(GString) basis = g_string_new(NULL);
    append_counts(counted, totals);
    append_basis(basis, totals);
    view_take(page, "counts", counted);
    g_auto(GStrv) lines = g_strsplit(g_strchomp(basis->str), "\n", 0);
    for (char **line = lines; *line; line++)
        view_text(view_add(page, "basis"), "text", *line);
    fill_lines(page, "blame", describe_blame(totals));
    if (fill_lines(page, "suspects", describe_suspect_keys(totals)))
        view_text(page, "suspects_heading", SUSPECT_KEYS_HEADING);
    if (fill_lines(page, "key_lines", describe_missing_keys(totals)))
        view_text(page, "key_lines_heading", MISSING_KEYS_HEADING);
    view_text(page, "result", status_name(summary_status(totals)));
    view_text(page, "title", totals->terms.title);
    view_text(page, "date", totals->terms.date);
    view_text(page, "version", MCSEC_VERSION);
    view_flag(page, "shows_tokens", out->given->shows_tokens);
    view_flag(page, "is_redacted", totals->terms.is_redacted);
    view_flag(page, "is_merged", totals->terms.is_merged);
}

static void fill_changes(view *page, const comparison *changes)
{
    static const char *const styles[CHANGE_KIND_COUNT] = {"bad", "good", "unverified"};
    view_text(page, "comparison", describe_comparison(page->arena, changes));
    view_count(page, "has_changes", changes->rules.count);
    view_count(page, "has_moves", changes->figures.count);
    MC_EACH (const rule_change, one, changes->rules) {
        view *row = view_add(page, "changes");
        view_text(row, "style", styles[one->kind]);
        view_text(row, "change", change_title(one->kind));
        view_text(row, "must_hold", mc_rules[one->rule].must_hold);
        view_text(row, "rule", mc_rules[one->rule].name);
        view_text(row, "endpoint", one->endpoint);
        view_text(row, "text", describe_rule_change(page->arena, one));
    }
    MC_EACH (const figure_change, one, changes->figures) {
        view *row = view_add(page, "moves");
        view_text(row, "figure", mc_figures[one->figure].text);
        view_text(row, "endpoint", one->endpoint);
        view_text(row, "text", describe_figure_change(page->arena, one));
    }
}

static void fill_tests(view *page, const summary *totals)
{
    view_count(page, "has_tests", totals->tests.count);
    MC_EACH (const test_summary, test, totals->tests) {
        view *row = view_add(page, "tests");
        view_text(row, "id", test->id);
        view_text(row, "title", test->title);
        view_text(row, "result", status_name(test_status(test)));
        view_text(row, "exercises", join_names(totals->arena, test->exercises.first));
        MC_EACH (const test_capture, one, test->captures)
            view_text(view_add(row, "captures"), "name", one->capture->name);
        fill_lines(row, "grounds", describe_test(totals, test));
    }
}

static void fill_captures(view *page, const summary *totals, const GArray *skipped)
{
    unsigned doubts = 0;
    MC_EACH (const capture_summary, capture, totals->captures) {
        view *row = view_add(page, "captures");
        view_text(row, "name", capture->name);
        view_text(row, "sha256", capture->outcome.sha256);
        view_text(row, "result", status_name(capture_status(capture)));
        view_text(row, "remark", capture_remark(capture));
        view_text(row, "note", capture->note);
        view_number(row, "frames", capture->outcome.frames);
        view_flag(row, "is_text", capture->outcome.is_text);
        for (mc_status verdict = 0; verdict < MC_STATUS_COUNT; verdict++)
            view_number(row, mc_statuses[verdict].name, capture->counted.verdicts[verdict]);
        doubts += capture_remark(capture) != NULL;
    }
    view_count(page, "doubtful_captures", doubts);
    view_count(page, "skipped_count", skipped->len);
    for (guint i = 0; i < skipped->len; i++) {
        const skipped_file *file = &g_array_index(skipped, skipped_file, i);
        view *row = view_add(page, "skipped");
        view_text(row, "name", file->name);
        view_text(row, "reason", file->reason);
    }
}

static void fill_key(view *row, const summary *totals, const key_summary *known, bool is_extra)
{
    const record_key *key = &known->key;
    view_text(row, "type", key->type);
    view_text(row, "id", key->id);
    view_flag(row, "lacks_rand", key->lacks_rand && (key->good || !key->origin || key_needs_user(known)));
    view_text(row, "style", key->good && !key_needs_user(known) ? "good" : "unverified");
    view_text(row, "state", key_state(known));
    view_number(row, "uses", key->uses);
    view_text(row, "derivation", key->derivation);
    view_text(row, "user", key->user);
    view_text(row, "origin", key->origin ? key->origin : describe_carried_key(totals, known));
    view_flag(row, "is_extra", is_extra);
    GPtrArray *lines = g_ptr_array_new_with_free_func(g_free);
    add_key_lines(lines, known);
    fill_lines(row, "lines", lines);
}

static void fill_keys(view *page, const summary *totals)
{
    unsigned rows = 0;
    /* Keys that do not work come first, so that they are not the ones left out of a long table. */
    for (int works = 0; works <= 1; works++)
        MC_EACH (const key_summary, known, totals->keys)
            if ((known->key.good != 0) == works && rows++ < MAX_KEY_ROWS)
                fill_key(view_add(page, "keys"), totals, known, rows > MAX_PRINTED_ROWS);
    MC_EACH (const key_summary, known, totals->keys)
        if (describe_carried_key(totals, known))
            view_format(view_add(page, "carried"), "text", "%s %s: %s", known->key.type, known->key.id,
                        describe_carried_key(totals, known));
    view_count(page, "has_keys", rows);
    view_count(page, "keys_left_out", rows - MIN(rows, MAX_KEY_ROWS));
    view_count(page, "keys_unprinted", rows - MIN(rows, MAX_PRINTED_ROWS));
}

static void fill_vouchers(view *page, const summary *totals)
{
    view_count(page, "has_vouchers", totals->vouchers.count);
    MC_EACH (const voucher_summary, known, totals->vouchers) {
        view *row = view_add(page, "vouchers");
        view_text(row, "kms", known->voucher.kms_uri);
        view_text(row, "capture", known->voucher.is_from_file ? NULL : known->capture->name);
        view_text(row, "origin", known->voucher.origin);
        view_number(row, "signatures", known->voucher.signatures);
    }
}

static bool write_page(report *out, const page_state *state)
{
    view *page = &(view){.arena = out->totals->arena};
    fill_asset(page, "style", "style_hash", STYLE);
    fill_asset(page, "script", "script_hash", SCRIPT);
    fill_headline(page, out);
    fill_tests(page, out->totals);
    if (out->totals->changes)
        fill_changes(page, out->totals->changes);
    ladders_add_calls(state->dialogs, out->totals);
    fill_matrix(page, out->totals);
    fill_findings(page, out->totals, state->dialogs);
    fill_calls(page, out->totals, state->dialogs);
    fill_streams(page, out->totals, state->dialogs);
    fill_timelines(page, state->calls, state->dialogs);
    fill_captures(page, out->totals, out->skipped);
    fill_senders(page, state->senders, out->totals);
    fill_keys(page, out->totals);
    fill_vouchers(page, out->totals);
    const bool is_whole = fill_ladders(page, state->dialogs, out->totals);
    if (is_whole)
        view_render(page, (const char *)MARKUP, out->text);
    return is_whole;
}

static void end_page(report *out)
{
    page_state *state = out->state;
    out->has_failed = !state->dialogs || !write_page(out, state);
    if (state->dialogs)
        ladders_free(state->dialogs);
    timelines_free(state->calls);
    g_hash_table_unref(state->senders);
}

const report_format html_format = {"html", DETAIL_DIALOGS, begin_page, add_message, end_capture, end_page};
