#include "keys/keyring.h"

mc_keyring *mc_keyring_new(mc_complain complain, void *context)
{
    return MC_OWN(mc_keyring, .store = mc_store_new(), .crypto = mc_crypto_new(),
                  .sakke = mc_sakke_pool_new(),
                  .files = g_ptr_array_new_with_free_func((GDestroyNotify)mc_key_file_free),
                  .wanted = mc_table_new(sizeof(uint32_t)),
                  .sealed = g_hash_table_new_full(g_int_hash, g_int_equal, NULL, g_free),
                  .mikey_outcomes =
                      g_hash_table_new_full(g_bytes_hash, g_bytes_equal, (GDestroyNotify)g_bytes_unref, NULL),
                  .complain = complain, .context = context);
}

void mc_keyring_free(mc_keyring *ring)
{
    g_ptr_array_unref(ring->files);
    g_hash_table_unref(ring->mikey_outcomes);
    mc_table_free(ring->wanted);
    g_hash_table_unref(ring->sealed);
    mc_sakke_pool_free(ring->sakke);
    mc_crypto_free(ring->crypto);
    mc_store_free(ring->store);
    g_free(ring);
}

void mc_keyring_next_capture(mc_keyring *ring)
{
    mc_table_free(ring->wanted);
    ring->wanted = mc_table_new(sizeof(uint32_t));
    g_hash_table_remove_all(ring->sealed);
    ring->has_learnt_late = false;
}

bool mc_keyring_add_file(mc_keyring *ring, const char *path)
{
    mc_key_file *file = mc_key_file_new(path);
    g_ptr_array_add(ring->files, file);
    const mc_file_state state = mc_key_file_update(file, ring->store, ring->complain, ring->context);
    if (state == MC_FILE_KEYLESS) {
        g_autofree char *message = g_strdup_printf(
            "%s: warning: the key file has no key; a key's line reads CSK <key ID> <key> <user ID>", path);
        ring->warnings++;
        ring->complain(message, ring->context);
    }
    return state != MC_FILE_UNREADABLE;
}

bool mc_keyring_poll(mc_keyring *ring)
{
    bool has_changed = false;
    for (guint i = 0; i < ring->files->len; i++) {
        const mc_file_state state =
            mc_key_file_update(ring->files->pdata[i], ring->store, ring->complain, ring->context);
        has_changed = has_changed || state == MC_FILE_READ || state == MC_FILE_KEYLESS;
    }
    ring->store->kms.generation += has_changed; /* USER lines and typed keys bear on MIKEY too */
    return has_changed;
}

static uint64_t hash_of(mc_key_name name)
{
    return name.kind == MC_NAME_ID ? name.id : mc_mix_octets(name.kind, name.text);
}

void mc_keyring_miss(mc_keyring *ring, mc_key_name name, uint32_t frame)
{
    mc_note_first(mc_table_insert(ring->wanted, hash_of(name)), frame);
}

void mc_keyring_gain(mc_keyring *ring, mc_key_name name, uint32_t frame)
{
    const bool is_gmk = name.kind == MC_NAME_ID && mc_key_type_of(name.id) == MC_KEY_GMK;
    const mc_key_name names[] = {name, {.kind = MC_NAME_NONE}, is_gmk ? MC_ANY_GMK : name};
    for (size_t i = 0; i < G_N_ELEMENTS(names); i++) {
        const uint32_t *first = mc_table_find(ring->wanted, hash_of(names[i]));
        ring->has_learnt_late = ring->has_learnt_late || (first && *first <= frame);
    }
}
