/* mcsec check */
#include "base/output.h"
#include "commands/commands.h"
#include "commands/workers.h"
#include "read/engine/engine.h"
#include "read/input_stream.h"
#include "report/report.h"

#include <unistd.h>

enum {
    MAX_AHEAD = 512 /* recordings started but not yet reported; each holds a file open */
};

typedef struct {
    report *out;
    bool is_live;
} checking;

static void take_record(const record *message, void *context)
{
    const checking *run = context;
    report_add(run->out, message);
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
    }
    report_end_recording(run->out);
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
            workers[started] = worker_start(given, recordings, started, report_detail(run->out),
                                            report_media_detail(run->out));
            started++;
        } else if (worker_is_running(workers[reported]) && !worker_is_live(workers[reported])) {
            worker_await_any(workers + reported, started - reported);
        } else {
            report_recording(run, recordings->pdata[reported], workers[reported]);
            reported++;
        }
    }
}

static bool has_endless_input(const inputs *found)
{
    for (guint i = 0; i < found->recordings->len; i++) {
        const GPtrArray *files = found->recordings->pdata[i];
        for (guint j = 0; j < files->len; j++)
            if (path_is_endless(((const input_file *)files->pdata[j])->path))
                return true;
    }
    return false;
}

static bool has_several_files(const inputs *found)
{
    const GPtrArray *first = found->recordings->pdata[0];
    return found->recordings->len > 1 || first->len > 1;
}

exit_status run_check(const options *given, const inputs *found)
{
    const report_format *format = report_find_format(given);
    output file;
    if (!format || !output_open(&file, given->output, 0666))
        return EXIT_TROUBLE;
    const bool is_endless = has_endless_input(found);
    if (is_endless)
        stop_on_signals();
    if (is_endless && isatty(STDERR_FILENO))
        complain("reading until the input ends; Ctrl+C stops and gives the report");
    /* Someone who watches a live stream should see it move, even without --verbose. */
    const bool is_watched = is_endless && format == &text_format && isatty(fileno(file.stream));
    report out = {.format = format,
                  .stream = file.stream,
                  .totals = summary_new(given),
                  .given = given,
                  .skipped = found->skipped,
                  .lists_messages = given->is_verbose || is_watched,
                  .names_files = has_several_files(found)};
    out.totals->terms.required = engine_session()->required;
    report_begin(&out);
    check_all(&(checking){&out, false}, given, found->recordings);
    return report_end(&out, &file);
}
