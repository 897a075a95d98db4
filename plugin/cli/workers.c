#include "workers.h"

#include "output.h"
#include "read/engine.h"

#include <errno.h>
#include <glib-unix.h>
#include <glib/gstdio.h>
#include <sys/wait.h>
#include <unistd.h>

struct worker {
    pid_t process; /* 0 once it has ended */
    int status;
    FILE *records;
    bool is_live;
    record_detail detail;
    const options *given;
};

static void write_record(const checked_message *message, void *context)
{
    const worker *job = context;
    const record *made = record_from(message, job->given, job->detail);
    if (made)
        spool_write(job->records, made);
    if (made && job->is_live)
        (void)fflush(job->records);
}

/* What the first pass left beyond the new end mark is never read. */
static void start_again(void *context)
{
    rewind(((worker *)context)->records);
}

G_GNUC_NORETURN static void work(worker *job, guint number)
{
    (void)signal(SIGINT, SIG_DFL);
    (void)signal(SIGTERM, SIG_DFL);
    const char *path = job->given->captures->pdata[number];
    g_autofree char *name = g_filename_display_basename(path);
    g_autofree char *label = g_strdup_printf("[%u/%u] %s", number + 1, job->given->captures->len, name);
    const capture_sink sink = {write_record, start_again, job, CHECK_ON_THREAD};
    const capture_outcome outcome = capture_read(path, label, &sink);
    spool_write_end(job->records, &outcome);
    engine_stop();
    _exit(fflush(job->records) != 0 || ferror(job->records));
}

worker *worker_start(const options *given, guint number, record_detail detail)
{
    worker *job = g_new(worker, 1);
    *job = (worker){
        .is_live = capture_is_stream(given->captures->pdata[number]), .detail = detail, .given = given};
    int ends[2] = {-1, -1};
    if (job->is_live ? !g_unix_open_pipe(ends, 0, NULL) : !(job->records = open_spool()))
        return job;
    (void)fflush(NULL);
    const pid_t process = fork();
    if (job->is_live) {
        g_close(ends[process == 0 ? 0 : 1], NULL);
        job->records = process == 0 ? fdopen(ends[1], "wb") : fdopen(ends[0], "rb");
    }
    if (process == 0)
        work(job, number);
    if (process < 0)
        complain("cannot start a process: %s", g_strerror(errno));
    job->process = MAX(process, 0);
    return job;
}

void worker_await_any(worker *const *workers, guint count)
{
    int status = 0;
    const pid_t ended = wait(&status);
    for (guint i = 0; i < count; i++) {
        if (ended < 0 || workers[i]->process == ended) {
            workers[i]->process = 0;
            workers[i]->status = status;
        }
    }
}

bool worker_is_running(const worker *job)
{
    return job->process != 0;
}

bool worker_is_live(const worker *job)
{
    return job->is_live;
}

capture_outcome worker_finish(worker *job, spool_reader take, void *context)
{
    capture_outcome outcome = {0};
    if (job->records && !job->is_live)
        rewind(job->records);
    /* A worker that died may have left records of two passes, mixed. */
    const bool is_whole = job->records && !job->status && spool_read(job->records, take, context, &outcome);
    if (job->records)
        (void)fclose(job->records);
    if (job->process)
        waitpid(job->process, &job->status, 0);
    if (!is_whole) {
        outcome.state = CAPTURE_FAILED;
        outcome.trouble = WIFSIGNALED(job->status)
                              ? g_strdup_printf("not checked: %s", g_strsignal(WTERMSIG(job->status)))
                              : g_strdup("not checked: no room for a process or a temporary file");
    }
    g_free(job);
    return outcome;
}
