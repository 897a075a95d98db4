#include "export_keys.h"

#include "base/output.h"

/* An identity comes from a packet. A blank, newline or quote in it could forge entries in the key file. */
static bool is_one_word(const char *user)
{
    for (const char *at = user; *at; at++)
        if ((uint8_t)*at <= ' ' || *at == '#' || *at == '"' || *at == '\x7f')
            return false;
    return strpbrk(user, ":@") != NULL;
}

static void write_users(FILE *stream, const mc_store *store, const mc_key *key)
{
    g_autoptr(GPtrArray) users = g_ptr_array_new();
    MC_EACH (const mc_user, user, key->users)
        g_ptr_array_add(users, (void *)user->id);
    const mc_slot *slot = mc_store_find((mc_store *)store, key->name);
    MC_EACH (const mc_recipe, recipe, slot->recipes)
        if (recipe->key == key && recipe->user &&
            !g_ptr_array_find_with_equal_func(users, recipe->user, g_str_equal, NULL))
            g_ptr_array_add(users, (void *)recipe->user);
    for (guint i = 0; i < users->len; i++)
        if (is_one_word(users->pdata[i]))
            (void)fprintf(stream, " %s", (const char *)users->pdata[i]);
}

bool export_keys(const mc_store *store, const char *path)
{
    output file;
    if (!output_open(&file, path, 0600))
        return false;
    static char buffer[BUFSIZ]; /* ours, so that it can be wiped */
    (void)setvbuf(file.stream, buffer, _IOFBF, sizeof buffer);
    (void)fputs("# Keys that mcsec recovered from MIKEY messages. Keep this file private.\n", file.stream);
    unsigned written = 0;
    unsigned untrusted = 0;
    for (guint i = 0; i < store->keys->len; i++) {
        const mc_key *key = store->keys->pdata[i];
        /* Untrusted keys are left out, because every key in a key file is trusted. */
        untrusted += key->is_untrusted;
        if (!key->frame || key->is_untrusted)
            continue;
        written++;
        (void)fprintf(file.stream, "%s %08x ", mc_key_type_names[key->type], key->name.id);
        for (size_t at = 0; at < key->size; at++)
            (void)fprintf(file.stream, "%02x", key->octets[at]);
        write_users(file.stream, store, key);
        (void)fputc('\n', file.stream);
    }
    const bool is_written = output_commit(&file);
    mc_wipe(buffer, sizeof buffer);
    if (is_written)
        complain("wrote %u recovered key%s to %s", written, written == 1 ? "" : "s", path);
    if (untrusted)
        complain("left out %u from MIKEY messages whose signature is not verified", untrusted);
    return is_written;
}
