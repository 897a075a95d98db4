/* Each recording is read in a process of its own, forked after start-up: they cannot affect each other, a
 * crash in any dissector costs one recording, and -j needs no more than starting several. */
#include "commands/commands.h"

#include "read/engine/engine.h"
#include "report/audio/audio.h"

#include <errno.h>
#include <gcrypt.h>
#include <glib-unix.h>
#include <poll.h>
#include <sys/wait.h>
#include <unistd.h>
#include <wsutil/to_str.h>

enum {
    MAX_AHEAD = 512,   /* recordings started but not yet reported; each holds a file open */
    MAX_TROUBLES = 10, /* that are told on standard error */
};

typedef struct {
    report *out;
    const GPtrArray *files;
    FILE *pipe;    /* to the parent, if it is live */
    pid_t process; /* 0 once it has ended */
    int status;
    FILE *records;
    bool is_live; /* its records must be taken as they come, since it reads a stream */
} worker;

static void write_record(const record *made, void *context)
{
    const worker *job = context;
    const input_file *first = job->files->pdata[0];
    FILE *to = first->is_live ? job->pipe : job->records;
    spool_write(to, made);
    if (first->is_live)
        (void)fflush(to);
}

/* The second pass overwrites the first. The reader stops at the end mark, so the file is not truncated. */
static void start_again(void *context)
{
    rewind(((const worker *)context)->records);
}

static void hash_file(const input_file *input, file_outcome *outcome)
{
    g_autoptr(FILE) file = path_is_stream(input->path) ? NULL : g_fopen(input->path, "rb");
    gcry_md_hd_t hash = NULL;
    if (file && !gcry_md_open(&hash, GCRY_MD_SHA256, 0)) {
        char chunk[1 << 16];
        for (size_t size; (size = fread(chunk, 1, sizeof chunk, file));)
            gcry_md_write(hash, chunk, size);
        if (!ferror(file))
            bytes_to_hexstr(outcome->sha256, gcry_md_read(hash, 0), SHA256_DIGITS / 2);
    }
    gcry_md_close(hash);
}

/* A silent stream would keep the worker waiting for ever after its parent has died, or has given up on its
 * records and waits for it. The worker would also keep the output open for whoever reads that. */
static void *end_with_listener(void *pipe)
{
    struct pollfd unheard = {.fd = GPOINTER_TO_INT(pipe)};
    while (poll(&unheard, 1, -1) < 0 && errno == EINTR)
        continue;
    _exit(1);
}

G_GNUC_NORETURN static void work(worker *job, guint number, guint count)
{
    const input_file *first = job->files->pdata[0];
    g_autofree char *name = g_filename_display_basename(first->path);
    g_autofree char *label = g_strdup_printf("[%u/%u] %s", number + 1, count, name);
    g_autofree file_outcome *outcomes = g_new0(file_outcome, job->files->len);
    const options *given = job->out->given;
    audio_folder *audio =
        given->audio ? audio_open(given->audio, count > 1 ? name : NULL, given->call) : NULL;
    const record_sink sink = {
        given, report_detail(job->out), report_media_detail(job->out), write_record, start_again,
        job,   audio_sink(audio)};
    /* A stream of text or gzip is read to its end first, and may then need two passes. Its records wait in a
     * file, and only those of pcap and pcapng go straight to the pipe. */
    if (job->is_live) {
        job->pipe = job->records;
        job->records = open_spool();
        g_thread_unref(g_thread_new("mcsec-listener", end_with_listener, GINT_TO_POINTER(fileno(job->pipe))));
    }
    if (!job->records)
        _exit(1);
    record_recording(job->files, label, &sink, outcomes);
    if (given->audio && !(audio && audio_close(audio)))
        outcome_set_trouble(outcomes, FILE_FAILED, "not all of its voice was written");
    for (guint i = 0; sink.detail != DETAIL_FAILURES && i < job->files->len; i++)
        hash_file(job->files->pdata[i], &outcomes[i]);
    spool_write_end(job->records, outcomes, job->files->len);
    engine_stop();
    (void)fflush(stdout); /* what a Lua plugin has printed */
    const bool is_written =
        fflush(job->records) == 0 && !ferror(job->records) &&
        (!job->pipe || (fseek(job->records, 0, SEEK_SET) == 0 && copy_stream(job->records, job->pipe)));
    _exit(!is_written);
}

static void start(worker *job, report *out, const GPtrArray *recordings, guint number)
{
    const GPtrArray *files = recordings->pdata[number];
    const input_file *first = files->pdata[0];
    *job = (worker){.out = out, .files = files, .is_live = files->len == 1 && first->kind == INPUT_STREAM};
    int ends[2] = {-1, -1};
    if (job->is_live ? !g_unix_open_pipe(ends, 0, NULL) : !(job->records = open_spool()))
        return;
    (void)fflush(NULL);
    const pid_t process = fork();
    if (job->is_live) {
        g_close(ends[process == 0 ? 0 : 1], NULL);
        job->records = process == 0 ? fdopen(ends[1], "wb") : fdopen(ends[0], "rb");
    }
    if (process == 0)
        work(job, number, recordings->len);
    if (process < 0)
        complain("cannot start a process: %s", g_strerror(errno));
    job->process = MAX(process, 0);
}

static void await_any(worker *workers, guint count)
{
    int status = 0;
    const pid_t ended = wait(&status);
    for (guint i = 0; i < count; i++) {
        if (ended < 0 || workers[i].process == ended) {
            workers[i].process = 0;
            workers[i].status = status;
        }
    }
}

static void take_record(const record *message, void *context)
{
    const worker *job = context;
    report_add(job->out, message);
    for (const report *out = job->out; job->is_live && out; out = out->next)
        (void)fflush(out->stream);
}

/* It must be live or have ended. */
static void finish(worker *job, file_outcome *outcomes)
{
    if (job->records && !job->is_live)
        rewind(job->records);
    /* A worker that died may have left records of two passes, mixed. */
    const bool is_whole =
        job->records && !job->status && spool_read(job->records, take_record, job, outcomes, job->files->len);
    if (job->records)
        (void)fclose(job->records);
    if (job->process)
        waitpid(job->process, &job->status, 0);
    for (guint i = 0; !is_whole && i < job->files->len; i++)
        outcome_set_trouble(&outcomes[i], FILE_FAILED, "not checked: %s%s",
                            WIFSIGNALED(job->status) ? "the process that read it was ended: " : "",
                            WIFSIGNALED(job->status) ? g_strsignal(WTERMSIG(job->status))
                                                     : "no room for a process or a temporary file");
}

/* `troubles` counts the files of the run that were not read to their end. */
static void report_recording(worker *job, guint *troubles)
{
    summary *totals = job->out->totals;
    g_autofree file_outcome *outcomes = g_new0(file_outcome, job->files->len);
    summary_begin_recording(totals, job->files);
    finish(job, outcomes);
    summary_end_recording(totals, outcomes);
    for (const capture_summary *capture = totals->recording; capture; capture = capture->next)
        if (capture->outcome.trouble && (++*troubles <= MAX_TROUBLES || job->out->given->is_verbose))
            complain("%s: %s", capture->name, capture->outcome.trouble);
    report_end_recording(job->out);
}

void check_recordings(report *out, const GPtrArray *recordings)
{
    const guint count = recordings->len;
    g_autofree worker *workers = g_new0(worker, count);
    guint troubles = 0;
    for (guint started = 0, reported = 0; reported < count;) {
        int running = 0;
        for (guint i = reported; i < started; i++)
            running += workers[i].process != 0;
        const bool has_room = running < out->given->jobs && started - reported < MAX_AHEAD;
        if (started == reported || (started < count && has_room)) {
            start(&workers[started], out, recordings, started);
            started++;
        } else if (workers[reported].process && !workers[reported].is_live) {
            await_any(workers + reported, started - reported);
        } else {
            report_recording(&workers[reported++], &troubles);
        }
    }
    if (troubles > MAX_TROUBLES && !out->given->is_verbose)
        complain("and %u more could not be read to the end", troubles - MAX_TROUBLES);
}
