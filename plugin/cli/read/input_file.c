#include "read/input_file.h"

#include "base/output.h"
#include "base/unnamed.h"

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
    input_file *file = g_new(input_file, 1);
    *file = (input_file){.path = g_strdup(path), .kind = kind};
    return file;
}

void input_free(input_file *file)
{
    if (file->taken)
        (void)fclose(file->taken);
    g_free(file->path);
    g_free(file);
}

bool path_is_stream(const char *path)
{
    GStatBuf status;
    return strcmp(path, "-") == 0 ||
           (g_stat(path, &status) == 0 && !S_ISREG(status.st_mode) && !S_ISDIR(status.st_mode));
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

/* A pipe cannot take back the octets that were looked at, so a second one gets them and all that follows. */
typedef struct {
    FILE *from; /* unbuffered */
    FILE *to;
} relay;

static void *run_relay(void *context)
{
    g_autofree relay *ends = context;
    sigset_t all; /* above all SIGPIPE, which comes if the reader gives up */
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, NULL);
    char chunk[CHUNK_SIZE];
    for (ssize_t size; fflush(ends->to) == 0 && (size = read(fileno(ends->from), chunk, sizeof chunk)) > 0;)
        (void)fwrite(chunk, 1, (size_t)size, ends->to);
    (void)fclose(ends->from);
    (void)fclose(ends->to);
    return NULL;
}

static FILE *start_relay(FILE *from, mc_span head)
{
    int pipe_ends[2];
    if (!g_unix_open_pipe(pipe_ends, FD_CLOEXEC, NULL)) {
        (void)fclose(from);
        return NULL;
    }
    relay *ends = g_new(relay, 1);
    *ends = (relay){from, fdopen(pipe_ends[1], "wb")};
    (void)fwrite(head.at, 1, head.len, ends->to);
    g_thread_unref(g_thread_new("mcsec-relay", run_relay, ends));
    return fdopen(pipe_ends[0], "rb");
}

static FILE *read_to_end(FILE *from, mc_span head)
{
    FILE *spool = open_spool();
    if (spool && (fwrite(head.at, 1, head.len, spool) != head.len || !copy_stream(from, spool)))
        (void)fclose(g_steal_pointer(&spool));
    (void)fclose(from);
    return spool;
}

bool input_take_stream(input_file *file, bool may_stay_live)
{
    FILE *from = strcmp(file->path, "-") == 0 ? fdopen(dup(STDIN_FILENO), "rb") : g_fopen(file->path, "rb");
    file->error = errno;
    if (!from)
        return false;
    (void)setvbuf(from, NULL, _IONBF, 0);
    char magic[MAGIC_SIZE];
    const mc_span head = {magic, fread(magic, 1, sizeof magic, from)};
    file->is_live = may_stay_live && has_capture_magic(head);
    file->taken = file->is_live ? start_relay(from, head) : read_to_end(from, head);
    file->error = errno;
    return file->taken != NULL;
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
    FILE *from = descriptor < 0 ? NULL : fdopen(descriptor, "rb");
    if (!from) {
        *cause = g_strerror(errno);
        return LOAD_FAILED;
    }
    const load_state state = unpack(from, limit, content, cause);
    (void)fclose(from);
    return state;
}

const char *input_packing(const input_file *file)
{
    g_autoptr(GString) head = g_string_new(NULL);
    const char *cause = NULL;
    if (!file->is_live)
        input_load(file, PACKING_HEAD_SIZE, head, &cause);
    return packing_of(mc_octets(head->str, head->len));
}
