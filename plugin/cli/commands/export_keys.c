#include "commands/commands.h"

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

static void write_entry(FILE *stream, const char *label, uint32_t id, mc_span octets)
{
    (void)fprintf(stream, "%s %08x ", label, id);
    for (size_t at = 0; at < octets.len; at++)
        (void)fprintf(stream, "%02x", (uint8_t)octets.at[at]);
}

static int by_frame(gconstpointer first, gconstpointer second)
{
    const mc_rand *a = *(const mc_rand *const *)first;
    const mc_rand *b = *(const mc_rand *const *)second;
    return a->frame != b->frame ? MC_COMPARE(a->frame, b->frame) : MC_COMPARE(a->key_id, b->key_id);
}

GPtrArray *known_rands(const mc_store *store)
{
    GPtrArray *rands = g_ptr_array_new();
    GHashTableIter each;
    g_hash_table_iter_init(&each, store->rands.by_id);
    for (void *first; g_hash_table_iter_next(&each, NULL, &first);)
        for (mc_rand *rand = first; rand; rand = rand->next)
            g_ptr_array_add(rands, rand);
    g_ptr_array_sort(rands, by_frame);
    return rands;
}

/* A RAND needs no trust, since the tag decides whether it is the right one. */
static void write_rands(FILE *stream, const mc_store *store)
{
    g_autoptr(GPtrArray) rands = known_rands(store);
    MC_EACH_POINTER (const mc_rand, rand, rands) {
        write_entry(stream, "RAND", rand->key_id, rand->octets);
        (void)fputc('\n', stream);
    }
}

/* Where an MKI has no GUK-ID, group media opens only with its talker's ID. */
static void write_talkers(FILE *stream, const GPtrArray *talkers)
{
    g_autoptr(GHashTable) written = g_hash_table_new(g_str_hash, g_str_equal);
    for (guint i = 0; i < talkers->len; i++)
        if (is_one_word(talkers->pdata[i]) && g_hash_table_add(written, talkers->pdata[i]))
            (void)fprintf(stream, "USER %s\n", (const char *)talkers->pdata[i]);
}

bool export_keys(const mc_store *store, const GPtrArray *talkers, const char *path)
{
    output file;
    if (!output_open(&file, path, 0600))
        return false;
    static char buffer[BUFSIZ]; /* ours, so that it can be wiped */
    (void)setvbuf(file.stream, buffer, _IOFBF, sizeof buffer);
    (void)fputs("# Keys that mcsec recovered from MIKEY messages. Keep this file private.\n", file.stream);
    unsigned written = 0;
    unsigned untrusted = 0;
    MC_EACH_POINTER (const mc_key, key, store->keys) {
        /* Untrusted keys are left out, because every key in a key file is trusted. */
        untrusted += key->is_untrusted;
        if (!key->frame || key->is_untrusted)
            continue;
        written++;
        write_entry(file.stream, mc_key_type_names[key->type], key->name.id, mc_key_octets(key));
        write_users(file.stream, store, key);
        (void)fputc('\n', file.stream);
    }
    write_rands(file.stream, store);
    write_talkers(file.stream, talkers);
    const bool is_written = output_commit(&file);
    mc_wipe(buffer, sizeof buffer);
    if (is_written)
        complain("wrote %u recovered key%s to %s", written, written == 1 ? "" : "s", path);
    if (is_written && store->rands.count)
        complain("wrote %u RAND%s too, which media needs", store->rands.count,
                 store->rands.count == 1 ? "" : "s");
    if (untrusted)
        complain("left out %u from MIKEY messages whose signature is not verified", untrusted);
    return is_written;
}
