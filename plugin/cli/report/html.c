/* One self-contained HTML page. It has no script: the filter is made of radio buttons and CSS. */
#include "base/codec.h"
#include "report/escape.h"
#include "report/html_parts.h"

#include <gcrypt.h>
#include <glib/gstdio.h>

enum {
    MAX_KEY_ROWS = 200
};

static const unsigned char STYLE[] = {
#include "report_css.inc"
};

typedef struct {
    endpoints *senders;
    ladders *dialogs;
} page;

void html(GString *out, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    for (const char *at = format; *at; at++) {
        if (*at != '%' || *++at == '%')
            g_string_append_c(out, *at);
        else if (*at == 's')
            append_markup(out, va_arg(arguments, const char *));
        else if (*at == 'm')
            g_string_append(out, va_arg(arguments, const char *));
        else if (*at == 'u')
            g_string_append_printf(out, "%u", va_arg(arguments, unsigned));
        else
            g_string_append_printf(out, "%" G_GUINT64_FORMAT, va_arg(arguments, uint64_t));
    }
    va_end(arguments);
}

static void begin_page(report *out)
{
    page *state = out->state = g_new(page, 1);
    *state = (page){endpoints_new(), ladders_new()};
}

static void add_message(report *out, const record *message)
{
    page *state = out->state;
    endpoints_count(state->senders, message);
    if (state->dialogs)
        ladders_add(state->dialogs, summary_file(out->totals, message->where.file), message);
}

static void end_capture(report *out, const capture_summary *capture G_GNUC_UNUSED)
{
    page *state = out->state;
    if (state->dialogs)
        ladders_end_capture(state->dialogs);
}

static const char *digest_of_file(mc_arena *arena, const char *path)
{
    FILE *file = path_is_stream(path) ? NULL : g_fopen(path, "rb");
    gcry_md_hd_t hash = NULL;
    const char *digest = NULL;
    if (file && !gcry_md_open(&hash, GCRY_MD_SHA256, 0)) {
        char chunk[1 << 16];
        for (size_t size; (size = fread(chunk, 1, sizeof chunk, file));)
            gcry_md_write(hash, chunk, size);
        digest = ferror(file) ? NULL : mc_hex_encode(arena, mc_octets(gcry_md_read(hash, 0), MC_SHA256_SIZE));
    }
    gcry_md_close(hash);
    if (file)
        (void)fclose(file);
    return digest ? digest : "not available";
}

static void write_terms(GString *out, const run_terms *given)
{
    const mc_requirements *required = &given->required;
    html(out, "<p class=note>Checked by mcsec %s. Required: %s%s%s. Rules ignored:", MCSEC_VERSION,
         required->confidentiality ? "confidentiality" : "",
         required->confidentiality && required->integrity ? " and " : "",
         required->integrity ? "integrity" : (required->confidentiality ? "" : "nothing"));
    const size_t before = out->len;
    for (mc_rule rule = 0; rule < MC_RULE_COUNT; rule++)
        if (given->ignored[rule])
            html(out, " %s", mc_rules[rule].name);
    html(out, "%s. This page holds decrypted identities and locations.</p>\n",
         out->len == before ? " none" : "");
}

static void write_summary(GString *out, const summary *totals)
{
    const char *result = status_name(summary_status(totals));
    html(out, "<h1>Mission Critical signalling review</h1>\n<p class=\"result %s\"><b>%s</b> ", result,
         result);
    append_counts(out, totals);
    html(out, "</p>\n");
    write_terms(out, &totals->terms);
    html(out, "<h2>Captures</h2>\n<table><thead><tr><th>Capture and SHA-256<th>Result<th class=n>Frames<th "
              "class=n>Good"
              "<th class=n>Bad<th class=n>Unverified<th class=n>Not protected</thead>\n");
    MC_EACH (const capture_summary, capture, totals->captures) {
        const uint64_t *verdicts = capture->counted.verdicts;
        const char *status = status_name(capture_status(capture));
        html(out, "<tr><td>%s<br><code class=note>%s</code><td><span class=\"tag %s\">%s</span> %s",
             capture->name, digest_of_file(totals->arena, capture->path), status, status,
             capture_remark(capture));
        if (capture->note)
            html(out, "<br><span class=note>%s</span>", capture->note);
        html(out, "<td class=n>%u%s<td class=n>%U<td class=n>%U<td class=n>%U<td class=n>%U\n",
             capture->outcome.frames, capture->outcome.is_text ? " lines" : "", verdicts[MC_GOOD],
             verdicts[MC_BAD], verdicts[MC_UNVERIFIED], verdicts[MC_CLEAR]);
    }
    html(out, "</table>\n");
}

static void write_skipped(GString *out, const GArray *skipped)
{
    if (!skipped->len)
        return;
    html(out, "<h2>Skipped files</h2>\n<table><thead><tr><th>File<th>It is</thead>\n");
    for (guint i = 0; i < skipped->len; i++) {
        const skipped_file *file = &g_array_index(skipped, skipped_file, i);
        html(out, "<tr><td>%s<td>%s\n", file->name, file->reason);
    }
    html(out, "</table>\n");
}

static void write_examples(GString *out, const summary *totals, const group *alike)
{
    const bool names_captures = totals->captures.count > 1;
    html(out, "<ul>");
    MC_EACH (const example, one, alike->examples)
        html(out, "<li><span class=note>%s%s%s %u:</span> %s", names_captures ? one->capture->name : "",
             names_captures ? ", " : "", place_unit(one->where), one->where.number, one->text);
    if (alike->count > alike->examples.count)
        html(out, "<li class=note>and %U more, which the CSV report lists",
             alike->count - alike->examples.count);
    html(out, "</ul>");
}

static void write_findings(GString *out, const summary *totals)
{
    html(out, "<h2>Findings</h2>\n");
    const size_t before = out->len;
    for (mc_severity severity = MC_SEVERITY_COUNT; severity--;) {
        for (mc_rule rule = 0; rule < MC_RULE_COUNT; rule++) {
            const mc_rule_info *info = &mc_rules[rule];
            if (!totals->findings[severity][rule].count)
                continue;
            html(out,
                 "<div class=finding><h3><span class=\"tag is-%s\">%s</span> %s <span "
                 "class=note><code>%s</code>, %s</span></h3>",
                 mc_severity_names[severity], mc_severity_names[severity], info->summary, info->name,
                 info->clause);
            write_examples(out, totals, &totals->findings[severity][rule]);
            html(out, "<p>%s</p></div>\n", info->advice);
        }
    }
    for (mc_reason reason = 0; reason < MC_REASON_COUNT; reason++) {
        if (!totals->unverified[reason].count)
            continue;
        html(out,
             "<div class=finding><h3><span class=\"tag unverified\">unverified</span> Could not be checked "
             "<span class=note><code>%s</code></span></h3>",
             mc_reasons[reason].name);
        write_examples(out, totals, &totals->unverified[reason]);
        html(out, "</div>\n");
    }
    if (out->len == before)
        html(out, "<p>None.</p>\n");
}

static void write_keys(GString *out, const summary *totals)
{
    if (!totals->keys.count)
        return;
    html(out, "<h2>Keys</h2>\n<table><thead><tr><th>Key<th>State<th class=n>Uses<th>How it "
              "worked<th>Origin</thead>\n");
    unsigned rows = 0;
    /* Those that do not work come first, so that the cap spares them. */
    for (int works = 0; works <= 1; works++) {
        MC_EACH (const key_summary, known, totals->keys) {
            const record_key *key = &known->key;
            if ((key->good != 0) == works && rows++ < MAX_KEY_ROWS)
                html(out,
                     "<tr><td>%s <code>%s</code><td><span class=\"tag %s\">%s</span><td "
                     "class=n>%u<td>%s%s%s<td>%s\n",
                     key->type, key->id, works ? "good" : "unverified", key_state(known),
                     key->good + key->failed, key->derivation, key->user ? " for " : "", key->user,
                     key->origin);
        }
    }
    html(out, "</table>\n");
    if (rows > MAX_KEY_ROWS)
        html(out, "<p class=note>%u more keys are not shown.</p>\n", rows - MAX_KEY_ROWS);
}

static void write_vouchers(GString *out, const summary *totals)
{
    if (!totals->vouchers.count)
        return;
    html(out, "<h2>KMS relied on</h2>\n<table><thead><tr><th>KMS<th>Certificate<th>Origin<th "
              "class=n>Signatures</thead>\n");
    MC_EACH (const voucher_summary, known, totals->vouchers) {
        const record_voucher *voucher = &known->voucher;
        const bool is_given = voucher->is_from_file;
        html(out, "<tr><td><code>%s</code><td><span class=\"tag %s\">%s</span><td>%s%s%s<td class=n>%u\n",
             voucher->kms_uri, is_given ? "good" : "unverified", is_given ? "given" : "from the capture",
             is_given ? "" : known->capture->name, is_given ? "" : " ", voucher->origin, voucher->signatures);
    }
    html(out, "</table>\n");
}

static void write_page(report *out)
{
    page *state = out->state;
    html(out->text,
         "<!DOCTYPE html>\n<html lang=en>\n<head>\n<meta charset=utf-8>\n"
         "<meta http-equiv=Content-Security-Policy content=\"default-src 'none'; style-src "
         "'unsafe-inline'\">\n"
         "<meta name=viewport content=\"width=device-width, initial-scale=1\">\n"
         "<title>MC signalling review: %s</title>\n<style>\n%m</style>\n</head>\n<body>\n",
         status_name(summary_status(out->totals)), STYLE);
    write_summary(out->text, out->totals);
    write_skipped(out->text, out->skipped);
    write_findings(out->text, out->totals);
    endpoints_write(state->senders, out->text);
    write_keys(out->text, out->totals);
    write_vouchers(out->text, out->totals);
    out->has_failed = !state->dialogs || !ladders_write(state->dialogs, out);
    html(out->text, "</body>\n</html>\n");
    g_free(state);
}

const report_format html_format = {"html", DETAIL_DIALOGS, begin_page, add_message, end_capture, write_page};
