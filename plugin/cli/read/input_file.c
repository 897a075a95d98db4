#include "read/inputs.h"

#include "base/output.h"

#include <errno.h>
#include <fcntl.h>
#include <glib-unix.h>
#include <signal.h>
#include <unistd.h>

enum {
    MAGIC_SIZE = 4,
    CHUNK_SIZE = 1 << 16,
};

input_file *input_new(const char *path, input_kind kind)
{
    return MC_OWN(input_file, .path = g_strdup(path), .kind = kind);
}

void input_free(input_file *file)
{
    if (file->taken)
        (void)fclose(file->taken);
    g_slist_free(file->tests);
    g_free(file->path);
    g_free(file);
}

bool has_capture_magic(mc_span head)
{
    static const uint32_t magics[] = {0xa1b2c3d4, 0xa1b23c4d, 0xa1b2cd34, 0x0a0d0d0a};
    const uint32_t first = (uint32_t)mc_big_endian(mc_head(head, MAGIC_SIZE));
    for (size_t i = 0; i < G_N_ELEMENTS(magics); i++)
        if (first == magics[i] || first == GUINT32_SWAP_LE_BE(magics[i]))
            return true;
    return false;
}

/* We have already read the first octets of the stream, and libwiretap needs them too. So a thread writes
 * them, and all that follows, into a second pipe for libwiretap. */
typedef struct {
    input_stream from;
    FILE *to;
} relay;

/* False if either end has failed. */
static bool pass_on(input_stream *from, FILE *to)
{
    char chunk[CHUNK_SIZE];
    ssize_t size = -1;
    while (fflush(to) == 0 && (size = input_stream_read(from, chunk, sizeof chunk)) > 0)
        (void)fwrite(chunk, 1, (size_t)size, to);
    input_stream_close(from);
    return size == 0 && !ferror(to);
}

static void *run_relay(void *context)
{
    g_autofree relay *ends = context;
    sigset_t all; /* above all SIGPIPE, which comes if libwiretap gives up */
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, NULL);
    pass_on(&ends->from, ends->to);
    (void)fclose(ends->to);
    return NULL;
}

static FILE *start_relay(input_stream *from, mc_span head)
{
    int pipe_ends[2];
    if (!g_unix_open_pipe(pipe_ends, FD_CLOEXEC, NULL)) {
        input_stream_close(from);
        return NULL;
    }
    relay *ends = MC_OWN(relay, *from, fdopen(pipe_ends[1], "wb"));
    (void)fwrite(head.at, 1, head.len, ends->to);
    g_thread_unref(g_thread_new("mcsec-relay", run_relay, ends));
    return fdopen(pipe_ends[0], "rb");
}

static FILE *read_to_end(input_stream *from, mc_span head)
{
    FILE *spool = open_spool();
    if (!spool) {
        input_stream_close(from);
        return NULL;
    }
    (void)fwrite(head.at, 1, head.len, spool);
    if (!pass_on(from, spool))
        (void)fclose(g_steal_pointer(&spool));
    return spool;
}

bool input_take_stream(input_file *file, bool may_stay_live)
{
    input_stream from;
    if (!input_stream_open(&from, file->path)) {
        file->error = errno;
        return false;
    }
    char magic[MAGIC_SIZE];
    mc_span head = {magic, 0};
    for (ssize_t size; head.len < MAGIC_SIZE &&
                       (size = input_stream_read(&from, magic + head.len, MAGIC_SIZE - head.len)) > 0;)
        head.len += (size_t)size;
    file->can_stop = from.can_stop;
    /* A stream that was stopped before it began is an empty capture, and not an unreadable file. */
    file->is_live =
        may_stay_live && (has_capture_magic(head) || (head.len < MAGIC_SIZE && input_is_stopped(file)));
    file->taken = file->is_live ? start_relay(&from, head) : read_to_end(&from, head);
    file->error = errno;
    return file->taken != NULL;
}

bool input_is_stopped(const input_file *file)
{
    return file->can_stop && stop_is_asked();
}

/* A new descriptor at the start of the content. */
static int open_descriptor(const input_file *file)
{
    if (!file->taken)
        return g_open(file->path, O_RDONLY | O_CLOEXEC, 0);
    (void)lseek(fileno(file->taken), 0, SEEK_SET);
    return dup(fileno(file->taken));
}

wtap *input_open_capture(const input_file *file, int *error, char **detail)
{
    if (!file->taken)
        return wtap_open_offline(file->path, WTAP_TYPE_AUTO, error, detail, FALSE);
    /* The only descriptor that libwiretap takes is standard input, of which it keeps a copy. */
    const int original = dup(STDIN_FILENO);
    const int descriptor = open_descriptor(file);
    wtap *opened = NULL;
    if (dup2(descriptor, STDIN_FILENO) < 0)
        *error = errno;
    else
        opened = wtap_open_offline("-", WTAP_TYPE_AUTO, error, detail, FALSE);
    (void)dup2(original, STDIN_FILENO);
    g_close(descriptor, NULL);
    g_close(original, NULL);
    return opened;
}

load_state input_load(const input_file *file, size_t limit, GString *content, const char **cause)
{
    const int descriptor = open_descriptor(file);
    g_autoptr(FILE) from = descriptor < 0 ? NULL : fdopen(descriptor, "rb");
    if (!from) {
        *cause = g_strerror(errno);
        return LOAD_FAILED;
    }
    return unpack(from, limit, content, cause);
}

const char *input_packing(const input_file *file)
{
    g_autoptr(GString) head = g_string_new(NULL);
    const char *cause = NULL;
    if (!file->is_live)
        input_load(file, PACKING_HEAD_SIZE, head, &cause);
    return packing_of(mc_octets(head->str, head->len));
}
