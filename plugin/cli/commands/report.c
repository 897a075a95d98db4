/* mcsec report */
#include "base/codec.h"
#include "commands/commands.h"
#include "report/machine/replay.h"

#include <errno.h>

static const char BYTE_ORDER_MARK[] = "\xef\xbb\xbf";

enum {
    MAX_WIDE_SIZE = 1 << 30
};

typedef struct {
    report *out;
    GArray *skipped;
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
    append_terminal(safe, cause);
    return complain("%s:%" G_GUINT64_FORMAT ": %s", file->name, file->number, safe->str);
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
    if ((!looks_whole || mc_find(text, mc_str("\"summary\""))) &&
        strcmp(json_read_line(&in, text), "summary") == 0) {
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

static bool take_file(report *out, GArray *skipped, const char *path)
{
    const bool is_standard = strcmp(path, "-") == 0;
    g_autoptr(FILE) opened = is_standard ? NULL : g_fopen(path, "rb");
    if (!is_standard && !opened)
        return complain("%s: %s", path, g_strerror(errno));
    g_autoptr(FILE) spool = open_spool();
    report_file file = {out, skipped, is_standard ? "standard input" : path, .waiting = {.spool = spool}};
    return spool && take_lines(&file, opened ? opened : stdin);
}

static bool spares_inputs(const options *given, const char *output_name)
{
    GStatBuf target;
    for (char **path = given->paths; *path && output_exists(output_name, &target); path++) {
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
        if (!spares_inputs(given, output_path(given, i)))
            return EXIT_TROUBLE;
    g_autoptr(GArray) skipped = g_array_new(FALSE, FALSE, sizeof(skipped_file));
    g_autoptr(GPtrArray) drafts = g_ptr_array_new_with_free_func(close_draft);
    report *first = report_open(NULL, given, skipped);
    if (!first)
        return EXIT_TROUBLE;
    first->names_files = true;
    first->totals->terms.is_merged = true;
    bool is_whole = begin_drafts(first, drafts);
    for (char **path = given->paths; *path && is_whole; path++)
        is_whole = take_file(first, skipped, *path);
    first->has_failed = !is_whole || !deliver_drafts(first);
    if (!first->has_failed && first->totals->terms.is_partial)
        complain("%s", PARTIAL_REPORTS);
    return report_end(first);
}
