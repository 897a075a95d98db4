/* mcsec report */
#include "base/codec.h"
#include "commands/commands.h"
#include "record/changes.h"
#include "report/machine/replay.h"

#include <errno.h>

static const char BYTE_ORDER_MARK[] = "\xef\xbb\xbf";

enum {
    MAX_WIDE_SIZE = 1 << 30
};

typedef struct {
    report *out;
    GArray *skipped;
    GHashTable *seen; /* where each report ended, by its hash */
    GChecksum *hash;  /* of the report at hand */
    const char *name;
    uint64_t number; /* of the line at hand */
    waiting_lines waiting;
    bool has_summary;
    bool was_wide;
} report_file;

/* The cause is escaped, since it may quote the file. */
static bool refuse(const report_file *file, const char *cause)
{
    g_autoptr(GString) safe = g_string_new(NULL);
    append_terminal(
        safe, file->out->given->redacts ? "the report cannot be read; --redact withholds the cause" : cause);
    return complain("%s:%" G_GUINT64_FORMAT ": %s", file->name, file->number, safe->str);
}

/* Call at its summary. */
static bool is_repeated(const report_file *file)
{
    g_autofree char *hash = g_strdup(g_checksum_get_string(file->hash));
    g_checksum_reset(file->hash);
    const char *first = g_hash_table_lookup(file->seen, hash);
    if (first)
        complain("%s:%" G_GUINT64_FORMAT ": this is the same report as %s, and is counted once", file->name,
                 file->number, first);
    else
        g_hash_table_insert(file->seen, g_steal_pointer(&hash),
                            g_strdup_printf("%s:%" G_GUINT64_FORMAT, file->name, file->number));
    return first != NULL;
}

/* Message lines wait in a temporary file until their summary comes, and are parsed then. So a line is parsed
 * here only if it may be the summary, or is plainly not a JSON object. */
static bool take_line(report_file *file, mc_span text)
{
    /* On any line, since reports may have been joined. */
    text = mc_skip(text, mc_starts(text, BYTE_ORDER_MARK) ? strlen(BYTE_ORDER_MARK) : 0);
    const mc_span content = mc_trim(text);
    const bool looks_whole = !content.len || (mc_starts(content, "{") && mc_ends_nocase(content, "}"));
    json_reader in = {.arena = mc_arena_new()};
    g_checksum_update(file->hash, (const guchar *)content.at, (gssize)content.len);
    if ((!looks_whole || mc_find(text, mc_str("\"summary\""))) &&
        strcmp(json_read_line(&in, text), "summary") == 0) {
        if (!is_repeated(file))
            replay_report(&in, &file->waiting, file->out, file->skipped, &file->number);
        file->has_summary = true;
        file->waiting.count = 0;
        rewind(file->waiting.spool);
    } else if (content.len || file->waiting.count) {
        if (!file->waiting.count++)
            file->waiting.first_number = file->number;
        (void)fwrite(text.at, 1, text.len, file->waiting.spool);
        (void)putc('\n', file->waiting.spool);
    }
    const bool is_taken = !in.fault || refuse(file, in.fault);
    json_reader_clear(&in);
    return is_taken;
}

static bool take_lines(report_file *file, FILE *stream);

/* PowerShell saves a command's output as UTF-16. `octets` has the first line, without its line feed. */
static bool take_wide_text(report_file *file, FILE *stream, GString *octets, const char *charset)
{
    for (int c = feof(stream) ? EOF : '\n'; c != EOF && octets->len <= MAX_WIDE_SIZE;
         c = getc_unlocked(stream))
        g_string_append_c(octets, (char)c);
    if (ferror(stream))
        return complain("%s: %s", file->name, g_strerror(errno));
    if (octets->len > MAX_WIDE_SIZE)
        return complain("%s: %s is read up to 1 GiB; save it as UTF-8", file->name, charset);
    g_autoptr(GString) text = mc_to_utf8(mc_octets(octets->str, octets->len), charset);
    g_autoptr(FILE) converted = text ? fmemopen(text->str, text->len, "rb") : NULL;
    if (!converted)
        return complain("%s: it is neither UTF-8 nor valid %s", file->name, charset);
    file->was_wide = true;
    return take_lines(file, converted);
}

static bool take_lines(report_file *file, FILE *stream)
{
    g_autoptr(GString) line = g_string_new(NULL);
    while (replay_read_line(stream, line)) {
        const char *charset =
            file->number || file->was_wide ? NULL : mc_wide_charset(mc_octets(line->str, line->len));
        if (charset)
            return take_wide_text(file, stream, line, charset);
        file->number++;
        if (line->len > MAX_LINE)
            return refuse(file, "the line is too long for a report");
        if (!take_line(file, mc_octets(line->str, line->len)))
            return false;
    }
    if (ferror(stream))
        return complain("%s: %s", file->name, g_strerror(errno));
    if (file->waiting.count)
        return refuse(file, "the report is cut short: no summary follows");
    return file->has_summary ||
           complain("%s: there is no report in it; \"mcsec check --format jsonl\" writes one", file->name);
}

static bool take_file(report *out, GArray *skipped, GHashTable *seen, const char *path)
{
    const bool is_standard = strcmp(path, "-") == 0;
    g_autoptr(FILE) opened = is_standard ? NULL : g_fopen(path, "rb");
    if (!is_standard && !opened)
        return complain("%s: %s", path, g_strerror(errno));
    g_autoptr(FILE) spool = open_spool();
    g_autoptr(GChecksum) hash = g_checksum_new(G_CHECKSUM_SHA256);
    report_file file = {
        out, skipped, seen, hash, is_standard ? "standard input" : path, .waiting = {.spool = spool}};
    return spool && take_lines(&file, opened ? opened : stdin);
}

static bool take_files(report *out, GArray *skipped, char **paths)
{
    g_autoptr(GHashTable) seen = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, g_free);
    for (; *paths; paths++)
        if (!take_file(out, skipped, seen, *paths))
            return false;
    /* These come from the summaries, and not by way of report_add(). */
    for (record_demand *one = out->totals->terms.demands.first; one && out->redactor; one = one->next)
        redact_fields(out->totals->arena, out->redactor, demand_fields, one);
    summary_finish(out->totals);
    return true;
}

/* It is played into a report that writes nothing, so it is checked as any other is. */
static bool take_baseline(summary *baseline, const options *given)
{
    static const report_format totals_only = {0};
    g_autoptr(GArray) skipped = g_array_new(FALSE, FALSE, sizeof(skipped_file));
    g_autoptr(GString) text = g_string_new(NULL);
    report silent = {.format = &totals_only, .text = text, .totals = baseline, .given = given};
    return take_files(&silent, skipped, given->baselines);
}

static bool spares_inputs(char **paths, const char *output_name)
{
    GStatBuf target;
    for (char **path = paths; path && *path && output_exists(output_name, &target); path++) {
        GStatBuf input;
        if (path_status(*path, &input) && is_same_file(&input, &target))
            return complain("%s is also an input (%s), and is not overwritten",
                            output_name ? output_name : "standard output", *path);
    }
    return true;
}

/* Nothing reaches an output until every report has proved whole. */
static bool begin_drafts(report *first, GPtrArray *drafts)
{
    for (report *out = first; out; out = out->next) {
        FILE *draft = open_spool();
        if (!draft)
            return false;
        g_ptr_array_add(drafts, out->stream = draft);
    }
    return true;
}

static bool deliver_drafts(report *first)
{
    for (const report *out = first; out; out = out->next)
        if (ferror(out->stream) || fseek(out->stream, 0, SEEK_SET) != 0 ||
            !copy_stream(out->stream, out->file.stream))
            return complain("cannot write %s: %s", out->file.path ? out->file.path : "the report",
                            g_strerror(errno));
    for (report *out = first; out; out = out->next)
        out->stream = out->file.stream;
    return true;
}

static void close_draft(void *draft)
{
    (void)fclose(draft);
}

exit_status run_report(const options *given)
{
    for (guint i = 0; i < output_count(given); i++)
        if (!spares_inputs(given->paths, output_path(given, i)) ||
            !spares_inputs(given->baselines, output_path(given, i)))
            return EXIT_TROUBLE;
    g_autoptr(GArray) skipped = g_array_new(FALSE, FALSE, sizeof(skipped_file));
    g_autoptr(GPtrArray) drafts = g_ptr_array_new_with_free_func(close_draft);
    report *first = report_open(NULL, given, skipped);
    if (!first)
        return EXIT_TROUBLE;
    first->names_files = true;
    first->totals->terms.is_merged = true;
    summary *baseline = summary_new(given);
    const bool is_whole = begin_drafts(first, drafts) &&
                          (!given->baselines || take_baseline(baseline, given)) &&
                          take_files(first, skipped, given->paths);
    if (is_whole && given->baselines)
        first->totals->changes = compare_runs(baseline, first->totals);
    first->has_failed = !is_whole || !deliver_drafts(first);
    if (!first->has_failed && first->totals->terms.is_partial)
        complain("%s", PARTIAL_REPORTS);
    const exit_status status = report_end(first);
    summary_free(baseline);
    return status;
}
