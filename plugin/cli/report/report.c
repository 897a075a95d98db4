/* The steps of writing a report, whatever its format and wherever its messages come from. */
#include "report/report.h"

static const report_format *const formats[] = {&text_format, &jsonl_format, &csv_format, &junit_format,
                                               &html_format};

/* NULL if the name does not tell. */
static const report_format *format_by_ending(const char *path)
{
    static const struct {
        const char *ending;
        const report_format *format;
    } endings[] = {{".html", &html_format},    {".htm", &html_format},   {".jsonl", &jsonl_format},
                   {".ndjson", &jsonl_format}, {".json", &jsonl_format}, {".csv", &csv_format},
                   {".xml", &junit_format},    {".txt", &text_format}};
    for (size_t i = 0; i < G_N_ELEMENTS(endings); i++)
        if (mc_ends_nocase(mc_str(path), endings[i].ending))
            return endings[i].format;
    return NULL;
}

static const report_format *format_by_name(const char *name)
{
    for (size_t i = 0; i < G_N_ELEMENTS(formats); i++)
        if (strcmp(formats[i]->name, name) == 0)
            return formats[i];
    return NULL;
}

/* --format overrides the name of a single output. Of several, it is for those whose names do not tell. */
const report_format *report_format_of(const options *given, guint index)
{
    const report_format *named = format_by_ending(output_path(given, index));
    if (given->format && (!named || output_count(given) == 1))
        return format_by_name(given->format);
    return named ? named : &text_format;
}

static bool is_format_sound(const options *given)
{
    if (!given->format)
        return true;
    if (!format_by_name(given->format))
        return complain("--format takes text, jsonl, csv, junit or html, not \"%s\"", given->format);
    for (guint i = 0; i < output_count(given); i++)
        if (report_format_of(given, i) == format_by_name(given->format))
            return true;
    complain("--format %s has no effect, as the name of each output gives its format", given->format);
    return true;
}

static bool are_outputs_distinct(const options *given)
{
    for (guint i = 1; i < output_count(given); i++)
        for (guint j = 0; j < i; j++)
            if (is_same_output(given->outputs[j], given->outputs[i]))
                return complain("--output %s and --output %s are the same file; give each report its own",
                                given->outputs[j], given->outputs[i]);
    return true;
}

static void free_outputs(report *first)
{
    for (report *out = first, *next; out; out = next) {
        next = out->next;
        output_discard(&out->file);
        g_string_free(out->text, TRUE);
        redactor_free(out->redactor);
        g_free(out);
    }
}

/* Only a text report can hold the list of --verbose. It would spoil any other format, so it then goes to
 * standard error, once. */
static void choose_listers(report *first)
{
    bool has_text = false;
    for (report *out = first; out; out = out->next)
        has_text |= out->lists_messages = out->format == &text_format;
    first->lists_messages |= !has_text;
}

report *report_open(const report_format *format, const options *given, const GArray *skipped)
{
    if ((!format && !is_format_sound(given)) || !are_outputs_distinct(given))
        return NULL;
    report *first = NULL;
    report **end = &first;
    for (guint i = 0; i < output_count(given); i++) {
        output file;
        if (!output_open(&file, output_path(given, i), 0666)) {
            g_free(file.path);
            free_outputs(first);
            return NULL;
        }
        *end = MC_OWN(report, .format = format ? format : report_format_of(given, i), .file = file,
                      .stream = file.stream, .text = g_string_new(NULL), .given = given, .skipped = skipped);
        end = &(*end)->next;
    }
    if (first && given->redacts)
        first->redactor = redactor_new();
    if (first && given->is_verbose)
        choose_listers(first);
    for (report *out = first; out; out = out->next) {
        out->totals = out == first ? summary_new(given) : first->totals;
        if (out->format->begin)
            out->format->begin(out);
    }
    return first;
}

record_detail report_detail(const report *first)
{
    record_detail most = DETAIL_FAILURES;
    for (const report *out = first; out; out = out->next)
        most = MAX(most, MAX(out->format->detail, out->lists_messages ? DETAIL_MESSAGES : DETAIL_FAILURES));
    return most;
}

media_detail report_media_detail(const report *first)
{
    if (report_detail(first) == DETAIL_DIALOGS)
        return MEDIA_BURSTS;
    for (const report *out = first; out; out = out->next)
        if (out->lists_messages)
            return MEDIA_FLOOR;
    return MEDIA_STREAMS;
}

void report_add(report *first, const record *unmarked)
{
    record marked = *unmarked;
    const record *message = &marked;
    mark_standing(first->totals, &marked);
    /* Every record of every worker comes this way, so no total and no format sees what is withheld. */
    g_autoptr(mc_arena) arena = first->redactor ? mc_arena_new() : NULL;
    if (first->redactor)
        message = record_redact(arena, first->redactor, message);
    summary_count(first->totals, message);
    if (message->kind == RECORD_CALLS)
        return;
    for (report *out = first; out; out = out->next) {
        if (out->lists_messages && (record_is_listed(message) || message->kind == RECORD_FLOOR))
            print_message(out->format == &text_format ? out->stream : stderr, out->totals, message,
                          first->names_files);
        if (out->format->message && (record_is_listed(message) || out->format->detail == DETAIL_DIALOGS))
            out->format->message(out, message);
        if (out->text->len)
            output_drain(out->stream, out->text);
    }
}

void report_end_recording(report *first)
{
    for (report *out = first; out; out = out->next)
        for (const capture_summary *capture = out->totals->recording; capture; capture = capture->next)
            if (out->format->end_capture)
                out->format->end_capture(out, capture);
}

/* Where the result line goes: nowhere if the user has seen it, and never into machine output. Whoever names a
 * machine's format may well be parsing standard output. */
static FILE *stream_for_result(const report *first)
{
    const options *given = first->given;
    if (!given->outputs || given->which == COMMAND_CALLS)
        return NULL;
    guint index = 0;
    for (const report *out = first; out; out = out->next)
        if (is_same_output(given->outputs[index++], NULL))
            return out->format == &text_format || output_count(given) == 1 ? NULL : stderr;
    return given->format && format_by_name(given->format) != &text_format ? stderr : standard_output();
}

exit_status report_end(report *first)
{
    summary *totals = first->totals;
    const bool is_refused = first->has_failed; /* kept here, since a format's end() may overwrite the flag */
    FILE *result_stream = stream_for_result(first); /* before a commit changes what a name leads to */
    bool is_written = true;
    summary_finish(totals);
    for (report *out = first; out; out = out->next) {
        if (out->format->end)
            out->format->end(out);
        if (!is_refused)
            output_drain(out->stream, out->text);
        is_written = !is_refused && !out->has_failed && output_commit(&out->file) && is_written;
    }
    if (is_written && result_stream) {
        append_result(first->text, result_stream, totals);
        output_drain(result_stream, first->text);
    }
    const exit_status status = is_written ? summary_status(totals) : EXIT_TROUBLE;
    free_outputs(first);
    summary_free(totals);
    return status;
}
