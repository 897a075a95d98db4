#include "base/output.h"
#include "read/captures/capture.h"
#include "read/engine/engine.h"

#include <errno.h>
#include <unistd.h>

enum {
    MAX_FOLDER_DEPTH = 32
};

typedef struct {
    inputs *found;
    GPtrArray *files;
    own_files *own;
    const options *given;
} gathering;

static void add_path(gathering *g, const char *path, unsigned depth);

static bool is_output(const gathering *g, const GStatBuf *file)
{
    GStatBuf target;
    for (guint i = 0; i < output_count(g->given); i++)
        if (output_exists(output_path(g->given, i), &target) && is_same_file(&target, file))
            return true;
    return false;
}

static int by_name(gconstpointer a, gconstpointer b)
{
    return strcmp(*(const char *const *)a, *(const char *const *)b);
}

static void skip(gathering *g, const char *path, const char *reason)
{
    const skipped_file skipped = {g_utf8_make_valid(path, -1), reason};
    g_array_append_val(g->found->skipped, skipped);
}

/* An entry that stat() fails on is kept as a capture, so that the report calls it unreadable. */
static void add_entry(gathering *g, const char *path, unsigned depth)
{
    GStatBuf status;
    if (g_stat(path, &status) != 0) {
        if (errno == ENOENT && !is_named_like_capture(path))
            skip(g, path, "a link to nothing");
        else
            g_ptr_array_add(g->files, input_new(path, INPUT_CAPTURE));
    } else if (S_ISDIR(status.st_mode)) {
        if (g_file_test(path, G_FILE_TEST_IS_SYMLINK))
            skip(g, path, "a link to a folder");
        else
            add_path(g, path, depth + 1);
    } else if (!S_ISREG(status.st_mode)) {
        skip(g, path, "not a regular file");
    } else {
        input_file *file = input_new(path, INPUT_CAPTURE);
        const sniffed content = sniff(file);
        /* The folder of documents may be the one that holds the captures. */
        const bool is_capture = content.kind == INPUT_CAPTURE && !content.skip_reason;
        const char *role = is_capture ? NULL : own_files_role(g->own, &status);
        if (content.skip_reason && is_output(g, &status))
            role = "the output of this run";
        file->kind = content.kind;
        if (role || content.skip_reason) {
            skip(g, path, role ? role : content.skip_reason);
            input_free(file);
        } else {
            g_ptr_array_add(g->files, file);
        }
    }
}

static void add_path(gathering *g, const char *path, unsigned depth)
{
    g_autoptr(GDir) folder =
        depth < MAX_FOLDER_DEPTH && !path_is_stream(path) ? g_dir_open(path, 0, NULL) : NULL;
    if (!folder) {
        input_file *file = input_new(path, INPUT_STREAM);
        if (!path_is_stream(path))
            file->kind = sniff(file).kind;
        g_ptr_array_add(g->files, file);
        return;
    }
    g_autoptr(GPtrArray) entries = g_ptr_array_new_with_free_func(g_free);
    for (const char *name; (name = g_dir_read_name(folder));)
        g_ptr_array_add(entries, g_build_filename(path, name, NULL));
    g_ptr_array_sort(entries, by_name);
    for (guint i = 0; i < entries->len; i++)
        add_entry(g, entries->pdata[i], depth);
}

static bool spares_inputs(const gathering *g, const GStatBuf *target, const char *name)
{
    const char *role = own_files_role(g->own, target);
    for (guint i = 0; !role && i < g->files->len; i++) {
        const input_file *file = g->files->pdata[i];
        GStatBuf status;
        if (path_status(file->path, &status) && is_same_file(target, &status))
            role = file->path;
    }
    return !role || complain("%s is also an input (%s), and is not overwritten", name, role);
}

static bool are_outputs_safe(const gathering *g)
{
    for (const char *const *path = debug_files_held(); *path; path++) {
        GStatBuf status;
        if (g_stat(*path, &status) == 0 && S_ISREG(status.st_mode) && !spares_inputs(g, &status, *path))
            return false;
    }
    for (guint i = 0; i < output_count(g->given); i++) {
        const char *path = output_path(g->given, i);
        GStatBuf status;
        if (output_exists(path, &status) && !spares_inputs(g, &status, path ? path : "standard output"))
            return false;
    }
    return true;
}

void complain_of_skipped(const inputs *found)
{
    MC_EACH_STRUCT (const skipped_file, skipped, found->skipped)
        complain("skipped %s: %s", skipped->name, skipped->reason);
}

bool inputs_gather(inputs *found, const options *given, const mc_session *session)
{
    *found = (inputs){.skipped = g_array_new(FALSE, FALSE, sizeof(skipped_file))};
    g_autoptr(GPtrArray) files = g_ptr_array_new();
    gathering g = {.found = found, .files = files, .own = own_files_list(given, session), .given = given};
    for (char **path = given->paths; path && *path; path++)
        add_path(&g, *path, 0);
    const bool is_safe = are_outputs_safe(&g);
    if (is_safe)
        debug_files_release();
    g_hash_table_unref(g.own);

    found->recordings = rotation_group(files);
    g_ptr_array_set_free_func(found->recordings, (GDestroyNotify)g_ptr_array_unref);
    while (given->joins && found->recordings->len > 1)
        g_ptr_array_extend_and_steal(found->recordings->pdata[0],
                                     g_ptr_array_steal_index(found->recordings, 1));
    if (files->len || !given->paths)
        return is_safe;
    complain_of_skipped(found);
    return complain(
        "nothing to read: the folder holds no capture, and no text with SIP messages or protected XML");
}

void inputs_clear(inputs *found)
{
    for (guint i = 0; i < found->skipped->len; i++)
        g_free(g_array_index(found->skipped, skipped_file, i).name);
    g_array_unref(found->skipped);
    g_ptr_array_unref(found->recordings);
}
