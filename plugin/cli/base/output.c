#include "base/output.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <unistd.h>

static const char *subject_of_complaints;

void complain_about(const char *subject)
{
    subject_of_complaints = subject;
}

bool complain(const char *format, ...)
{
    MC_FORMAT_ARGUMENTS(text, format);
    /* A plan has the options as keys, with no dashes. */
    g_autofree char *placed =
        subject_of_complaints
            ? g_strconcat(subject_of_complaints, ": ", text + (g_str_has_prefix(text, "--") ? 2 : 0), NULL)
            : NULL;
    g_autofree char *valid = g_utf8_make_valid(placed ? placed : text, -1);
    g_autoptr(GString) line = g_string_new("mcsec: ");
    append_terminal(line, valid);
    output_drain(stderr, g_string_append_c(line, '\n'));
    return false;
}

static FILE *reports;

FILE *standard_output(void)
{
    return reports ? reports : stdout;
}

void reserve_standard_output(void)
{
    const int descriptor = fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
    reports = descriptor < 0 ? NULL : fdopen(descriptor, "wb");
    if (reports && dup2(STDERR_FILENO, STDOUT_FILENO) < 0 && !freopen("/dev/null", "w", stdout))
        complain("cannot keep plugins from standard output");
}

/* Descriptor 1 normally points at standard error here. While it is lent back, a path such as /dev/stdout
 * names the real standard output. */
static void lend_standard_output(bool is_lent)
{
    (void)fflush(stdout);
    if (reports)
        (void)dup2(is_lent ? fileno(reports) : STDERR_FILENO, STDOUT_FILENO);
}

bool output_exists(const char *path, GStatBuf *status)
{
    lend_standard_output(true);
    const int failure = IS_STANDARD_STREAM(path) ? fstat(STDOUT_FILENO, status) : g_stat(path, status);
    lend_standard_output(false);
    return !failure && S_ISREG(status->st_mode);
}

/* A file that does not exist is known by its folder and its name. */
static char *identity_of(const char *path)
{
    GStatBuf status = {0};
    lend_standard_output(true);
    const bool is_standard = IS_STANDARD_STREAM(path);
    const bool is_new = (is_standard ? fstat(STDOUT_FILENO, &status) : g_stat(path, &status)) && !is_standard;
    lend_standard_output(false);
    g_autofree char *folder = is_new ? g_path_get_dirname(path) : NULL;
    if (folder && g_stat(folder, &status) != 0)
        return g_strdup(path);
    g_autofree char *name = is_new ? g_path_get_basename(path) : NULL;
    return g_strdup_printf("%" G_GUINT64_FORMAT ":%" G_GUINT64_FORMAT "/%s", (uint64_t)status.st_dev,
                           (uint64_t)status.st_ino, name ? name : "");
}

bool is_same_output(const char *first, const char *second)
{
    g_autofree char *one = identity_of(first);
    g_autofree char *other = identity_of(second);
    return strcmp(one, other) == 0;
}

bool output_open(output *out, const char *path, int mode)
{
    *out = (output){.stream = standard_output(), .mode = mode};
    if (IS_STANDARD_STREAM(path))
        return true;
    lend_standard_output(true);
    out->is_file = !g_file_test(path, G_FILE_TEST_EXISTS) || g_file_test(path, G_FILE_TEST_IS_REGULAR);
    /* It is the file behind a link, such as /dev/stdout, that must be replaced, and not the link. */
    char *target = out->is_file ? realpath(path, NULL) : NULL;
    out->path = g_strdup(target ? target : path);
    free(target);
    g_autofree char *folder = g_path_get_dirname(out->path);
    out->stream = out->is_file ? unnamed_open(folder, mode) : g_fopen(path, "wb");
    const int error = errno;
    lend_standard_output(false);
    (void)signal(SIGXFSZ, SIG_IGN);
    return out->stream || complain("cannot write %s: %s", path, g_strerror(error));
}

bool output_commit(output *out)
{
    if (!out->path)
        return fflush(out->stream) == 0;
    const bool is_whole = fflush(out->stream) == 0 && !ferror(out->stream) &&
                          (!out->is_file || unnamed_publish(out->stream, out->path, out->mode));
    if (!is_whole)
        complain("cannot write %s: %s", out->path, g_strerror(errno));
    output_discard(out);
    return is_whole;
}

void output_discard(output *out)
{
    if (out->path)
        (void)fclose(out->stream);
    g_clear_pointer(&out->path, g_free);
}

void output_drain(FILE *stream, GString *text)
{
    (void)fwrite(text->str, 1, text->len, stream);
    g_string_truncate(text, 0);
}

FILE *open_spool(void)
{
    FILE *spool = unnamed_open(g_get_tmp_dir(), 0600);
    if (!spool)
        complain("cannot make a temporary file in %s: %s", g_get_tmp_dir(), g_strerror(errno));
    return spool;
}

void append_in_colour(GString *out, FILE *stream, const char *colour, const char *text)
{
    const char *refusal = g_getenv("NO_COLOR");
    if (isatty(fileno(stream)) && !(refusal && *refusal) && g_strcmp0(g_getenv("TERM"), "dumb") != 0)
        g_string_append_printf(out, "\033[%sm%s\033[0m", colour, text);
    else
        g_string_append(out, text);
}
