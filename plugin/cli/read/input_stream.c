#include "read/inputs.h"

#include "base/output.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <unistd.h>

enum {
    /* dumpcap gets the same Ctrl+C, and needs a moment to write its last packets and close the pipe. */
    GRACE = G_USEC_PER_SEC,
};

bool path_status(const char *path, GStatBuf *status)
{
    return (IS_STANDARD_STREAM(path) ? fstat(STDIN_FILENO, status) : g_stat(path, status)) == 0;
}

bool path_is_endless(const char *path)
{
    GStatBuf status;
    return path_status(path, &status) && !S_ISREG(status.st_mode) && !S_ISDIR(status.st_mode);
}

bool path_is_stream(const char *path)
{
    return IS_STANDARD_STREAM(path) || path_is_endless(path);
}

static int by_name(gconstpointer a, gconstpointer b)
{
    return strcmp(*(const char *const *)a, *(const char *const *)b);
}

GPtrArray *folder_entries(const char *path)
{
    g_autoptr(GDir) folder = g_dir_open(path, 0, NULL);
    if (!folder)
        return NULL;
    GPtrArray *entries = g_ptr_array_new_with_free_func(g_free);
    for (const char *name; (name = g_dir_read_name(folder));)
        g_ptr_array_add(entries, g_build_filename(path, name, NULL));
    g_ptr_array_sort(entries, by_name);
    return entries;
}

bool input_stream_open(input_stream *from, const char *path)
{
    *from = (input_stream){.can_stop = path_is_endless(path)};
    /* Without O_NONBLOCK, opening a named pipe waits for a writer, and a stop could not end that wait. */
    from->descriptor =
        IS_STANDARD_STREAM(path) ? dup(STDIN_FILENO) : g_open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK, 0);
    return from->descriptor >= 0;
}

/* Waits once. At the deadline it ends the stream, but what has arrived by then is still read. */
static bool has_input(input_stream *from)
{
    struct pollfd watched[] = {{from->descriptor, POLLIN, 0},
                               {from->can_stop && !from->deadline ? stop_descriptor() : -1, POLLIN, 0}};
    const int milliseconds =
        from->deadline ? (int)(MAX(from->deadline - g_get_monotonic_time(), 0) / 1000) : -1;
    from->has_ended = milliseconds == 0;
    if (poll(watched, G_N_ELEMENTS(watched), milliseconds) < 0)
        return errno != EINTR;
    if (watched[1].revents)
        from->deadline = g_get_monotonic_time() + GRACE;
    return watched[0].revents != 0;
}

ssize_t input_stream_read(input_stream *from, char *buffer, size_t size)
{
    while (!from->has_ended) {
        if (!has_input(from))
            continue;
        const ssize_t count = read(from->descriptor, buffer, size);
        from->has_ended |= count == 0;
        if (count >= 0 || (errno != EAGAIN && errno != EINTR))
            return count;
    }
    return 0;
}

void input_stream_close(input_stream *from)
{
    const int error = errno;
    g_close(from->descriptor, NULL);
    errno = error;
}
