#include "read/engine/engine.h"

#include "find/watch.h"

static const char *const modules[] = {"tls", "dtls"};
static char *paths[G_N_ELEMENTS(modules) + 1];

static void set_path(const char *module, const char *path)
{
    g_autofree char *setting = g_strdup_printf("%s.debug_file:%s", module, path);
    g_autofree char *error = NULL;
    prefs_set_pref(setting, &error);
}

void debug_files_hold(void)
{
    for (size_t i = 0; i < G_N_ELEMENTS(modules); i++) {
        char *path = mcsec_preference_text(modules[i], "debug_file");
        paths[i] = path ? path : g_strdup("");
        set_path(modules[i], "");
    }
}

const char *const *debug_files_held(void)
{
    return (const char *const *)paths;
}

void debug_files_release(void)
{
    for (size_t i = 0; i < G_N_ELEMENTS(modules); i++) {
        set_path(modules[i], paths[i]);
        g_clear_pointer(&paths[i], g_free);
    }
    prefs_apply_all();
}
