#include "base/output.h"
#include "base/plan.h"
#include "read/captures/capture.h"
#include "read/engine/engine.h"

#include <errno.h>
#include <unistd.h>

enum {
    MAX_FOLDER_DEPTH = 32
};

#define USED_AS_KEYS "used as keys"

typedef struct {
    inputs *found;
    GPtrArray *files;
    GPtrArray *named_keys; /* those of the files that are key files or KMS responses */
    GPtrArray *found_keys; /* the paths of such files in folders */
    guint key_notes;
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
        /* Only --export may replace a key file. */
        const bool is_export = g->given->which == COMMAND_KEYS && is_output(g, &status);
        const bool has_keys = !role && content.skip_reason && !is_export && key_content_of(path, NULL);
        if (content.skip_reason && is_output(g, &status))
            role = "the output of this run";
        file->kind = content.kind;
        file->is_binary = content.is_binary;
        if (has_keys) {
            g_ptr_array_add(g->found_keys, g_strdup(path));
            input_free(file);
        } else if (role || content.skip_reason) {
            skip(g, path, role ? role : content.skip_reason);
            input_free(file);
        } else {
            g_ptr_array_add(g->files, file);
        }
    }
}

static void add_path(gathering *g, const char *path, unsigned depth)
{
    g_autoptr(GPtrArray) entries =
        depth < MAX_FOLDER_DEPTH && !path_is_stream(path) ? folder_entries(path) : NULL;
    if (!entries) {
        input_file *file = input_new(path, INPUT_STREAM);
        const sniffed content = path_is_stream(path) ? (sniffed){.kind = INPUT_STREAM} : sniff(file);
        file->kind = content.is_binary ? INPUT_CAPTURE : content.kind;
        g_ptr_array_add(g->files, file);
        if (!depth && content.skip_reason && key_content_of(path, NULL))
            g_ptr_array_add(g->named_keys, file);
        return;
    }
    for (guint i = 0; i < entries->len; i++)
        add_entry(g, entries->pdata[i], depth);
}

/* They come first among the skipped files, since a report may show only the first few. */
static void note_keys(gathering *g, const char *path, const char *reason)
{
    const skipped_file skipped = {g_utf8_make_valid(path, -1), reason};
    g_array_insert_val(g->found->skipped, g->key_notes, skipped);
    g->key_notes++;
}

/* As after "-k kms-*.xml". The user has named them, so they count as --keys does. With nothing else to read,
 * a KMS response is itself what is to be checked. So is one that cannot be used, as it may be forged. */
static void use_named_keys(gathering *g, mc_session *session)
{
    const bool has_traffic = g->named_keys->len < g->files->len || g->given->which == COMMAND_KEYS;
    MC_EACH_POINTER (const input_file, file, g->named_keys)
        if (has_traffic || key_content_of(file->path, NULL) == KEYS_IN_LINES)
            mc_session_add_key_file(session, file->path);
    mc_load_kms_files(session);
    MC_EACH_POINTER (input_file, file, g->named_keys) {
        bool is_used = has_traffic || key_content_of(file->path, NULL) == KEYS_IN_LINES;
        MC_EACH (const mc_kms_file, response, mc_session_store(session)->kms.files)
            is_used = is_used && !(response->has_failed && strcmp(response->path, file->path) == 0);
        if (is_used) {
            note_keys(g, file->path, USED_AS_KEYS);
            g_ptr_array_remove(g->files, file);
            input_free(file);
        }
    }
}

/* Whoever sent the captures may have put these beside them. So they fill gaps, but give no rival to a key of
 * the user's, and add no KMS to those that the user trusts. */
static void use_found_keys(gathering *g, mc_session *session)
{
    mc_store *store = mc_session_store(session);
    store->kms.is_closed = store->kms.has_own_certificate;
    g_autofree key_content *contents = g_new(key_content, g->found_keys->len);
    for (guint i = 0; i < g->found_keys->len; i++)
        contents[i] = key_content_of(g->found_keys->pdata[i], store);
    for (guint i = 0; i < g->found_keys->len; i++) {
        const char *path = g->found_keys->pdata[i];
        if (contents[i] == KEYS_IN_CONFLICT) {
            note_keys(g, path, "a key file that contradicts yours; --keys would add it");
            continue;
        }
        mc_session_add_key_file(session, path);
        note_keys(g, path,
                  contents[i] == KEYS_OF_KMS && store->kms.is_closed ? USED_AS_KEYS
                      ", but only the certificates that you named are trusted"
                                                                     : USED_AS_KEYS);
    }
    mc_load_kms_files(session);
    store->kms.is_closed = false;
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

static GPtrArray *group_files(const GPtrArray *files, bool joins)
{
    GPtrArray *recordings = rotation_group(files);
    g_ptr_array_set_free_func(recordings, (GDestroyNotify)g_ptr_array_unref);
    while (joins && recordings->len > 1)
        g_ptr_array_extend_and_steal(recordings->pdata[0], g_ptr_array_steal_index(recordings, 1));
    return recordings;
}

static char *identity_of(const GPtrArray *recording)
{
    GString *text = g_string_new(NULL);
    MC_EACH_POINTER (const input_file, file, recording) {
        GStatBuf status;
        if (path_status(file->path, &status))
            g_string_append_printf(text, "%ju:%ju ", (uintmax_t)status.st_dev, (uintmax_t)status.st_ino);
        else
            g_string_append_printf(text, "%s ", file->path);
    }
    return g_string_free(text, FALSE);
}

/* A recording that several test cases name is read, and counted, once. */
static void add_test(gathering *g, const planned_test *test, GHashTable *known)
{
    g_autoptr(GPtrArray) files = g_ptr_array_new();
    gathering own = *g;
    own.files = files;
    MC_EACH_POINTER (char, path, test->captures) {
        const guint before = files->len;
        GStatBuf status;
        if (g_stat(path, &status) == 0 || errno != ENOENT)
            add_path(&own, path, 0);
        if (g->named_keys->len) {
            g_ptr_array_add(g->found_keys, g_strdup(path));
            input_free(g_ptr_array_steal_index(files, before));
            g_ptr_array_set_size(g->named_keys, 0);
        }
        if (files->len == before)
            g_ptr_array_add(test->absent, path);
    }
    g_autoptr(GPtrArray) recordings = group_files(files, g->given->joins);
    MC_EACH_POINTER (GPtrArray, recording, recordings) {
        g_autofree char *identity = identity_of(recording);
        GPtrArray *first = g_hash_table_lookup(known, identity);
        if (!first) {
            g_hash_table_insert(known, g_steal_pointer(&identity), first = recording);
            g_ptr_array_add(g->found->recordings, g_ptr_array_ref(recording));
            g_ptr_array_extend(g->files, recording, NULL, NULL);
        }
        MC_EACH_POINTER (input_file, file, first)
            if (!g_slist_find(file->tests, test->id))
                file->tests = g_slist_append(file->tests, (void *)test->id);
    }
}

static void add_tests(gathering *g)
{
    g_autoptr(GHashTable) known = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    g->found->recordings = g_ptr_array_new_with_free_func((GDestroyNotify)g_ptr_array_unref);
    MC_EACH (const planned_test, test, g->given->plan->tests)
        add_test(g, test, known);
}

bool inputs_gather(inputs *found, const options *given, mc_session *session)
{
    *found = (inputs){.skipped = g_array_new(FALSE, FALSE, sizeof(skipped_file))};
    g_autoptr(GPtrArray) files = g_ptr_array_new();
    g_autoptr(GPtrArray) named_keys = g_ptr_array_new();
    g_autoptr(GPtrArray) found_keys = g_ptr_array_new_with_free_func(g_free);
    gathering g = {.found = found,
                   .files = files,
                   .named_keys = named_keys,
                   .found_keys = found_keys,
                   .own = own_files_list(given, session),
                   .given = given};
    for (char **path = given->paths; path && *path; path++)
        add_path(&g, *path, 0);
    if (given->plan)
        add_tests(&g);
    use_named_keys(&g, session);
    use_found_keys(&g, session);
    g_hash_table_unref(g.own);
    g.own = own_files_list(given, session);
    const bool is_safe = are_outputs_safe(&g);
    if (is_safe)
        debug_files_release();
    g_hash_table_unref(g.own);

    if (!given->plan)
        found->recordings = group_files(files, given->joins);
    if (files->len || !given->paths || (g.key_notes && given->which == COMMAND_KEYS))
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
