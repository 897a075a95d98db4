#include "output.h"

#include "report/escape.h"

#include <errno.h>
#include <fcntl.h>
#include <glib/gstdio.h>
#include <signal.h>
#include <unistd.h>

bool complain(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *text = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    g_autofree char *valid = g_utf8_make_valid(text, -1);
    g_autoptr(GString) line = g_string_new("mcsec: ");
    append_terminal(line, valid);
    output_drain(stderr, g_string_append_c(line, '\n'));
    return false;
}

bool is_same_file(const char *first, const char *second)
{
    GStatBuf a;
    GStatBuf b;
    return g_stat(first, &a) == 0 && S_ISREG(a.st_mode) &&
           (strcmp(second, "-") == 0 ? fstat(0, &b) : g_stat(second, &b)) == 0 && a.st_dev == b.st_dev &&
           a.st_ino == b.st_ino;
}

static const char *volatile unfinished;

static void remove_unfinished(int number)
{
    if (unfinished)
        unlink(unfinished);
    (void)signal(number, SIG_DFL);
    (void)raise(number);
}

static FILE *open_temporary(output *out, int mode)
{
    out->temporary = g_strconcat(out->path, ".XXXXXX", NULL);
    const int descriptor = g_mkstemp_full(out->temporary, O_WRONLY, mode);
    if (descriptor < 0)
        return NULL;
    unfinished = out->temporary;
    (void)signal(SIGINT, remove_unfinished);
    (void)signal(SIGTERM, remove_unfinished);
    (void)signal(SIGXFSZ, SIG_IGN);
    return fdopen(descriptor, "wb");
}

bool output_open(output *out, const char *path, int mode)
{
    *out = (output){stdout, NULL, NULL};
    if (!path || strcmp(path, "-") == 0)
        return true;
    const bool is_special =
        g_file_test(path, G_FILE_TEST_EXISTS) && !g_file_test(path, G_FILE_TEST_IS_REGULAR);
    /* The rename must replace the file behind a link, such as /dev/stdout, and not the link. */
    char *target = is_special ? NULL : realpath(path, NULL);
    out->path = g_strdup(target ? target : path);
    free(target);
    out->stream = is_special ? g_fopen(path, "wb") : open_temporary(out, mode);
    return out->stream || complain("cannot write %s: %s", path, g_strerror(errno));
}

static void release(output *out)
{
    unfinished = NULL;
    g_clear_pointer(&out->temporary, g_free);
    g_clear_pointer(&out->path, g_free);
}

bool output_commit(output *out)
{
    if (out->stream == stdout)
        return fflush(stdout) == 0;
    bool is_whole = fflush(out->stream) == 0 && !ferror(out->stream) &&
                    (!out->temporary || g_fsync(fileno(out->stream)) == 0);
    is_whole =
        fclose(out->stream) == 0 && is_whole && (!out->temporary || g_rename(out->temporary, out->path) == 0);
    if (!is_whole)
        complain("cannot write %s: %s", out->path, g_strerror(errno));
    if (!is_whole && out->temporary)
        g_unlink(out->temporary);
    release(out);
    return is_whole;
}

void output_discard(output *out)
{
    if (out->stream != stdout)
        (void)fclose(out->stream);
    if (out->temporary)
        g_unlink(out->temporary);
    release(out);
}

void output_drain(FILE *stream, GString *text)
{
    (void)fwrite(text->str, 1, text->len, stream);
    g_string_truncate(text, 0);
}

FILE *open_spool(void)
{
    g_autofree char *path = NULL;
    g_autoptr(GError) error = NULL;
    const int descriptor = g_file_open_tmp("mcsec-XXXXXX", &path, &error);
    if (descriptor < 0) {
        complain("%s", error->message);
        return NULL;
    }
    g_unlink(path);
    return fdopen(descriptor, "w+b");
}
