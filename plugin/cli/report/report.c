/* The steps of writing a report, whatever its format and wherever its messages come from. */
#include "report/report.h"

static const report_format *const formats[] = {&text_format, &jsonl_format, &csv_format, &junit_format,
                                               &html_format};

static const report_format *format_by_ending(const char *path)
{
    static const struct {
        const char *ending;
        const report_format *format;
    } endings[] = {{".html", &html_format},    {".htm", &html_format},   {".jsonl", &jsonl_format},
                   {".ndjson", &jsonl_format}, {".json", &jsonl_format}, {".csv", &csv_format},
                   {".xml", &junit_format}};
    for (size_t i = 0; i < G_N_ELEMENTS(endings); i++)
        if (mc_ends_nocase(mc_str(path), endings[i].ending))
            return endings[i].format;
    return &text_format;
}

const report_format *report_find_format(const options *given)
{
    if (!given->format)
        return format_by_ending(given->output);
    for (size_t i = 0; i < G_N_ELEMENTS(formats); i++)
        if (strcmp(formats[i]->name, given->format) == 0)
            return formats[i];
    complain("--format takes text, jsonl, csv, junit or html, not \"%s\"", given->format);
    return NULL;
}

record_detail report_detail(const report *out)
{
    return MAX(out->format->detail, out->lists_messages ? DETAIL_MESSAGES : DETAIL_FAILURES);
}

media_detail report_media_detail(const report *out)
{
    if (out->format->detail == DETAIL_DIALOGS)
        return MEDIA_BURSTS;
    return out->lists_messages ? MEDIA_FLOOR : MEDIA_STREAMS;
}

report report_begin(const report_format *format, FILE *stream, const options *given, const GArray *skipped)
{
    report out = {format,
                  stream,
                  g_string_new(NULL),
                  summary_new(given),
                  given,
                  skipped,
                  .lists_messages = given->is_verbose};
    if (format->begin)
        format->begin(&out);
    return out;
}

void report_add(report *out, const record *message)
{
    summary_count(out->totals, message);
    if (message->kind == RECORD_CALLS)
        return;
    /* Only a text report can hold the list. It would spoil any other format. */
    if (out->lists_messages && (record_is_listed(message) || message->kind == RECORD_FLOOR))
        print_message(out->format == &text_format ? out->stream : stderr, out->totals, message,
                      out->names_files);
    if (out->format->message && (record_is_listed(message) || out->format->detail == DETAIL_DIALOGS))
        out->format->message(out, message);
    output_drain(out->stream, out->text);
}

void report_end_recording(report *out)
{
    for (const capture_summary *capture = out->totals->recording; capture; capture = capture->next)
        if (out->format->end_capture)
            out->format->end_capture(out, capture);
}

exit_status report_end(report *out, output *file)
{
    const bool is_refused = out->has_failed; /* kept here, since a format's end() may overwrite the flag */
    summary_finish(out->totals);
    if (out->format->end)
        out->format->end(out);
    output_drain(out->stream, out->text);
    exit_status status = EXIT_TROUBLE;
    if (is_refused || out->has_failed)
        output_discard(file);
    else if (output_commit(file))
        status = summary_status(out->totals);
    g_string_free(out->text, TRUE);
    summary_free(out->totals);
    return status;
}
