#define _GNU_SOURCE // NOLINT(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): for O_TMPFILE
#include "base/output.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <unistd.h>

/* For the moments in which a temporary name exists. */
static sigset_t hold_signals(void)
{
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, &before);
    return before;
}

FILE *unnamed_open(const char *folder, int mode)
{
    int descriptor = -1;
#ifdef O_TMPFILE
    descriptor = open(folder, O_TMPFILE | O_RDWR | O_CLOEXEC, mode);
#endif
    if (descriptor < 0) {
        g_autofree char *path = g_build_filename(folder, ".mcsec-XXXXXX", NULL);
        const sigset_t before = hold_signals();
        descriptor = g_mkstemp_full(path, O_RDWR | O_CLOEXEC, mode);
        if (descriptor >= 0)
            g_unlink(path);
        pthread_sigmask(SIG_SETMASK, &before, NULL);
    }
    return descriptor < 0 ? NULL : fdopen(descriptor, "w+b");
}

bool copy_stream(FILE *from, FILE *to)
{
    char chunk[1 << 16];
    for (size_t size; (size = fread(chunk, 1, sizeof chunk, from));)
        if (fwrite(chunk, 1, size, to) != size)
            return false;
    return !ferror(from) && fflush(to) == 0;
}

/* Only Linux can give a name to an open file, and not on every file system. */
static bool link_as(FILE *file, const char *path)
{
    g_autofree char *own = g_strdup_printf("/proc/self/fd/%d", fileno(file));
    return linkat(AT_FDCWD, own, AT_FDCWD, path, AT_SYMLINK_FOLLOW) == 0;
}

static bool copy_as(FILE *file, const char *path, int mode)
{
    const int descriptor = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode);
    FILE *copy = descriptor < 0 ? NULL : fdopen(descriptor, "wb");
    if (!copy)
        return false;
    const bool is_whole =
        fseek(file, 0, SEEK_SET) == 0 && copy_stream(file, copy) && g_fsync(descriptor) == 0;
    return fclose(copy) == 0 && is_whole;
}

bool unnamed_publish(FILE *file, const char *path, int mode)
{
    if (g_fsync(fileno(file)) != 0)
        return false;
    if (link_as(file, path))
        return true;
    g_autofree char *folder = g_path_get_dirname(path);
    g_autofree char *unique = g_uuid_string_random();
    g_autofree char *temporary = g_strconcat(folder, "/.mcsec-", unique, NULL);
    const sigset_t before = hold_signals();
    const bool is_done =
        (link_as(file, temporary) || copy_as(file, temporary, mode)) && g_rename(temporary, path) == 0;
    const int error = errno;
    if (!is_done)
        g_unlink(temporary);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    errno = error;
    return is_done;
}
