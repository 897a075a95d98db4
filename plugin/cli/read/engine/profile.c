#include "read/engine/engine.h"

#include "base/output.h"

#include <wsutil/filesystem.h>

/* Takes over `folder`. */
static GList *add_names(GList *names, char *folder)
{
    g_autoptr(GDir) entries = g_dir_open(folder, 0, NULL);
    for (const char *name; entries && (name = g_dir_read_name(entries));) {
        g_autofree char *path = g_build_filename(folder, name, NULL);
        if (g_file_test(path, G_FILE_TEST_IS_DIR) && !g_list_find_custom(names, name, (GCompareFunc)strcmp))
            names = g_list_insert_sorted(names, g_strdup(name), (GCompareFunc)strcmp);
    }
    g_free(folder);
    return names;
}

bool choose_profile(const char *name)
{
    if (strcmp(name, DEFAULT_PROFILE) == 0)
        return true;
    /* The name must be in this list: profile_exists() alone would also take "" and "..". */
    GList *names = add_names(add_names(NULL, get_profiles_dir()), get_global_profiles_dir());
    const bool exists = g_list_find_custom(names, name, (GCompareFunc)strcmp) != NULL;
    g_autoptr(GString) known = g_string_new("\"" DEFAULT_PROFILE "\"");
    for (const GList *one = names; one; one = one->next)
        g_string_append_printf(known, ", \"%s\"", (const char *)one->data);
    g_list_free_full(names, g_free);
    if (!exists)
        return complain("-C: Wireshark has no profile \"%s\" for this user; it has %s", name, known->str);
    /* tshark would copy a system-wide profile into the user's folder. We read it where it is. */
    if (!profile_exists(name, FALSE))
        set_persconffile_dir(get_datafile_dir());
    set_profile_name(name);
    return true;
}
