/* mcsec check */
#include "commands.h"
#include "output.h"
#include "read/engine.h"
#include "report/report.h"
#include "workers.h"

enum {
    MAX_AHEAD = 512 /* finished recordings that wait for their turn, each with an open file */
};

static const report_format *const formats[] = {&text_format, &jsonl_format, &csv_format, &junit_format,
                                               &html_format};

typedef struct {
    const report_format *format;
    report *out;
    bool is_live;
} checking;

static void take_record(const record *message, void *context)
{
    const checking *run = context;
    summary_count(run->out->totals, message);
    if (run->format->message && (record_is_listed(message) || run->format->detail == DETAIL_DIALOGS))
        run->format->message(run->out, message);
    output_drain(run->out->stream, run->out->text);
    if (run->is_live)
        (void)fflush(run->out->stream);
}

static void report_recording(checking *run, const GPtrArray *files, worker *job)
{
    summary *totals = run->out->totals;
    g_autofree file_outcome *outcomes = g_new0(file_outcome, files->len);
    summary_begin_recording(totals, files);
    run->is_live = worker_is_live(job);
    worker_finish(job, take_record, run, outcomes);
    summary_end_recording(totals, outcomes);
    for (guint i = 0; i < files->len; i++) {
        const capture_summary *capture = summary_file(totals, i);
        if (capture->outcome.trouble)
            complain("%s: %s", capture->name, capture->outcome.trouble);
        if (run->format->end_capture)
            run->format->end_capture(run->out, capture);
    }
}

/* Reports come in the order of the arguments, whichever worker ends first. */
static void check_all(checking *run, const options *given, const GPtrArray *recordings)
{
    const guint count = recordings->len;
    g_autofree worker **workers = g_new0(worker *, count);
    for (guint started = 0, reported = 0; reported < count;) {
        int running = 0;
        for (guint i = reported; i < started; i++)
            running += worker_is_running(workers[i]);
        if (started < count && running < given->jobs && started - reported < MAX_AHEAD) {
            workers[started] = worker_start(given, recordings, started, run->format->detail);
            started++;
        } else if (worker_is_running(workers[reported]) && !worker_is_live(workers[reported])) {
            worker_await_any(workers + reported, started - reported);
        } else {
            report_recording(run, recordings->pdata[reported], workers[reported]);
            reported++;
        }
    }
}

static const report_format *find_format(const char *name)
{
    for (size_t i = 0; i < G_N_ELEMENTS(formats); i++)
        if (!name || strcmp(formats[i]->name, name) == 0)
            return formats[i];
    complain("--format takes text, jsonl, csv, junit or html, not \"%s\"", name);
    return NULL;
}

exit_status run_check(const options *given, const inputs *found)
{
    const report_format *format = find_format(given->format);
    if (!format)
        return EXIT_TROUBLE;
    output file;
    exit_status status = EXIT_TROUBLE;
    if (output_open(&file, given->output, 0666)) {
        report out = {.stream = file.stream,
                      .text = g_string_new(NULL),
                      .totals = summary_new(given),
                      .given = given,
                      .skipped = found->skipped};
        out.totals->terms.required = engine_session()->required;
        checking run = {format, &out, false};
        if (format->begin)
            format->begin(&out);
        check_all(&run, given, found->recordings);
        if (format->end)
            format->end(&out);
        output_drain(out.stream, out.text);
        if (out.has_failed)
            output_discard(&file);
        else if (output_commit(&file))
            status = summary_status(out.totals);
        g_string_free(out.text, TRUE);
        summary_free(out.totals);
    }
    return status;
}
