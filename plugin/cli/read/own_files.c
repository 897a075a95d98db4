#include "read/inputs.h"

#include "base/plan.h"
#include "compat.h"
#include "read/schemas/schemas.h"

#include <wsutil/filesystem.h>

enum {
    MAX_FOLDER_DEPTH = 32
};

static const char SETTING[] = "a file that Wireshark's settings name";

static char *identity_of(const GStatBuf *file)
{
    return g_strdup_printf("%" G_GUINT64_FORMAT ":%" G_GUINT64_FORMAT, (uint64_t)file->st_dev,
                           (uint64_t)file->st_ino);
}

static void add_file(own_files *own, const char *path, const char *role)
{
    GStatBuf status;
    if (path && g_stat(path, &status) == 0 && S_ISREG(status.st_mode) && !own_files_role(own, &status))
        g_hash_table_insert(own, identity_of(&status), (void *)role);
}

static void add_folder(own_files *own, const char *path, const char *role, unsigned depth)
{
    g_autoptr(GDir) folder = path && depth < MAX_FOLDER_DEPTH ? g_dir_open(path, 0, NULL) : NULL;
    for (const char *name; folder && (name = g_dir_read_name(folder));) {
        g_autofree char *entry = g_build_filename(path, name, NULL);
        add_file(own, entry, role);
        if (!g_file_test(entry, G_FILE_TEST_IS_SYMLINK))
            add_folder(own, entry, role, depth + 1);
    }
}

static unsigned add_preference(pref_t *preference, void *own)
{
    if (mc_find_nocase(mc_str(prefs_pref_type_name(preference)), "filename")) {
        g_autofree char *path = prefs_pref_to_str(preference, pref_current);
        add_file(own, path, SETTING);
    }
    return 0;
}

static unsigned add_module(module_t *module, void *own)
{
    return prefs_pref_foreach(module, add_preference, own);
}

/* Wireshark does not say which cells of a table are paths, so any that names a file counts. */
static void add_cells(own_files *own, const char *rows)
{
    for (mc_span rest = mc_str(rows); mc_split(&rest, '"'), rest.at;) {
        const mc_span cell = mc_split(&rest, '"');
        g_autofree char *path = g_strndup(cell.at, cell.len);
        add_file(own, path, SETTING);
    }
}

static void add_settings(own_files *own, const options *given)
{
    static const char *const key_tables[] = {"ssl_keys", "rsa_keys", "dtlsdecrypttablefile"};
    prefs_modules_foreach(add_module, own);
    for (char **setting = given->preferences; setting && *setting; setting++)
        add_cells(own, *setting);
    for (size_t i = 0; i < G_N_ELEMENTS(key_tables); i++) {
        g_autofree char *path = get_persconffile_path(key_tables[i], TRUE);
        g_autofree char *rows = NULL;
        if (g_file_get_contents(path, &rows, NULL, NULL))
            add_cells(own, rows);
    }
    g_autofree char *profile = get_persconffile_path("", TRUE);
    add_folder(own, profile, "a file of Wireshark's profile", 0);
    add_folder(own, get_plugins_pers_dir(), "a Wireshark plugin", 0);
}

static void add_schemas(own_files *own, const GPtrArray *schemas)
{
    for (guint i = 0; schemas && i < schemas->len; i++)
        add_file(own, ((const schema *)schemas->pdata[i])->path, "a schema of this run");
}

own_files *own_files_list(const options *given, const mc_session *session)
{
    own_files *own = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    MC_EACH_POINTER (const mc_key_file, file, session->means.keys->files)
        add_file(own, mc_key_file_path(file), "a key file of this run");
    MC_EACH (const mc_kms_file, file, mc_session_store(session)->kms.files)
        add_file(own, file->path, "a KMS file of this run");
    for (char **path = given->service_configs; path && *path; path++)
        add_file(own, *path, "a service configuration of this run");
    add_file(own, given->plan ? given->plan->path : NULL, "the plan of this run");
    add_folder(own, session->means.documents->folder, "a document of this run", 0);
    add_schemas(own, session->validator.schemas);
    add_settings(own, given);
    return own;
}

const char *own_files_role(own_files *own, const GStatBuf *file)
{
    g_autofree char *identity = identity_of(file);
    return g_hash_table_lookup(own, identity);
}
