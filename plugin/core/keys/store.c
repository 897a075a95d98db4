#include "keys/store.h"

#include "base/table.h"
#include "keys/files/key_file.h"

enum {
    MAX_GUESSES = 8,
    MAX_IDENTITIES = 4096,
};

static guint hash_name(gconstpointer pointer)
{
    const mc_key_name *name = pointer;
    return name->kind == MC_NAME_TEXT ? (guint)mc_mix_octets(0, name->text) : name->id;
}

static gboolean same_name(gconstpointer first, gconstpointer second)
{
    return mc_same_key_name(*(const mc_key_name *)first, *(const mc_key_name *)second);
}

mc_store *mc_store_new(void)
{
    mc_store *store = g_new0(mc_store, 1);
    store->arena = mc_arena_new();
    store->slots = g_hash_table_new(hash_name, same_name);
    store->keys = g_ptr_array_new();
    store->spare_keys = g_ptr_array_new();
    store->recipes = g_ptr_array_new();
    store->identity_set = g_hash_table_new(g_str_hash, g_str_equal);
    store->user_set = g_hash_table_new(g_str_hash, g_str_equal);
    store->rands = (mc_rands){store->arena, g_hash_table_new(NULL, NULL), g_ptr_array_new(), 0};
    return store;
}

void mc_store_free(mc_store *store)
{
    MC_EACH (mc_kms_file, file, store->kms.files)
        g_clear_pointer(&file->content, mc_secret_free);
    g_ptr_array_unref(store->spare_keys);
    g_ptr_array_unref(store->keys);
    g_ptr_array_unref(store->recipes);
    g_hash_table_unref(store->slots);
    g_hash_table_unref(store->user_set);
    g_hash_table_unref(store->identity_set);
    g_hash_table_unref(store->rands.by_id);
    g_ptr_array_unref(store->rands.of_groups);
    mc_arena_free_secret(store->arena);
    g_free(store);
}

mc_slot *mc_store_find(mc_store *store, mc_key_name name)
{
    return name.kind == MC_NAME_NONE ? &store->wildcards : g_hash_table_lookup(store->slots, &name);
}

static mc_slot *slot_for(mc_store *store, mc_key_name name)
{
    if (name.kind == MC_NAME_NONE)
        return &store->wildcards;
    mc_slot *slot = g_hash_table_lookup(store->slots, &name);
    if (!slot) {
        slot = MC_NEW(store->arena, mc_slot);
        slot->name = name;
        slot->name.text = name.kind == MC_NAME_TEXT ? mc_copy(store->arena, name.text) : MC_ABSENT;
        g_hash_table_add(store->slots, slot);
    }
    return slot;
}

mc_key *mc_store_add(mc_store *store, const mc_key *key)
{
    mc_slot *slot = slot_for(store, key->name);
    store->entries++;
    MC_EACH (mc_key, known, slot->keys)
        if (mc_same_secret(mc_key_octets(known), mc_key_octets(key))) {
            known->is_untrusted = known->is_untrusted && key->is_untrusted;
            return known;
        }
    mc_key *added = MC_CLONE(store->arena, mc_key, key);
    added->next = NULL;
    added->name = slot->name;
    memset(&added->users, 0, sizeof added->users);
    MC_APPEND(slot->keys, added);
    g_ptr_array_add(store->keys, added);
    if (key->type == MC_KEY_GMK || key->type == MC_KEY_TRK || key->type == MC_KEY_INK)
        g_ptr_array_add(store->spare_keys, added);
    return added;
}

static mc_user *new_user(mc_store *store, mc_span id)
{
    mc_user *user = MC_NEW(store->arena, mc_user);
    user->id = mc_copy_text(store->arena, id);
    const bool has_no_scheme = user->id[strcspn(user->id, ":@")] == '@';
    if (has_no_scheme || (mc_starts_nocase(id, "sip:") && !mc_starts(id, "sip:")))
        user->as_sip_uri =
            mc_join(store->arena, "sip:", user->id + (has_no_scheme ? 0 : strlen("sip:")), NULL);
    return user;
}

static bool is_listed(const mc_user *list, mc_span id)
{
    while (list && !mc_equals(id, list->id))
        list = list->next;
    return list != NULL;
}

/* NULL if it is in the set already. */
static mc_user *new_candidate(mc_store *store, GHashTable *set, mc_span id)
{
    g_autofree char *text = g_strndup(id.at, id.len);
    if (g_hash_table_contains(set, text))
        return NULL;
    mc_user *user = new_user(store, id);
    g_hash_table_add(set, (gpointer)user->id);
    return user;
}

void mc_store_add_user(mc_store *store, mc_key *key, mc_span user)
{
    if (key && is_listed(key->users.first, user))
        return;
    mc_user *added = key ? new_user(store, user) : new_candidate(store, store->user_set, user);
    if (key)
        MC_APPEND(key->users, added);
    else if (added)
        MC_APPEND(store->users, added);
}

void mc_store_add_guess(mc_store *store, mc_key *key, mc_span user)
{
    if (key->guesses.count == MAX_GUESSES || is_listed(key->users.first, user) ||
        is_listed(key->guesses.first, user))
        return;
    mc_user *added = new_user(store, user);
    MC_APPEND(key->guesses, added);
}

bool mc_store_add_identity(mc_store *store, mc_span user)
{
    const bool has_room = store->identities.count < MAX_IDENTITIES && user.len <= MC_MAX_USER_LENGTH;
    mc_user *added = has_room ? new_candidate(store, store->identity_set, user) : NULL;
    if (added)
        MC_APPEND(store->identities, added);
    return added != NULL;
}

mc_kms_file *mc_store_add_kms_file(mc_store *store, const char *path, const char *where)
{
    store->entries++;
    MC_EACH (mc_kms_file, known, store->kms.files)
        if (strcmp(known->path, path) == 0)
            return known;
    return MC_ADD(store->arena, store->kms.files, mc_kms_file, .path = mc_copy(store->arena, mc_str(path)).at,
                  .where = mc_copy(store->arena, mc_str(where)).at);
}

void mc_store_add_kms_content(mc_store *store, const char *path, GString *content)
{
    mc_kms_file *file = mc_store_add_kms_file(store, path, path);
    g_clear_pointer(&file->content, mc_secret_free);
    file->content = content;
    file->is_done = false;
}

mc_recipe *mc_store_add_recipe(mc_store *store, const mc_recipe *recipe)
{
    mc_slot *slot = slot_for(store, recipe->name);
    mc_recipe *added = MC_CLONE(store->arena, mc_recipe, recipe);
    added->next = NULL;
    added->name = slot->name;
    added->serial = store->recipes->len + 1;
    MC_APPEND(slot->recipes, added);
    g_ptr_array_add(store->recipes, added);
    return added;
}

bool mc_rands_add(mc_rands *rands, uint32_t key_id, mc_span octets, uint32_t frame)
{
    mc_rand *last = NULL;
    unsigned count = 0;
    for (mc_rand *known = g_hash_table_lookup(rands->by_id, GUINT_TO_POINTER(key_id)); known;
         known = known->next) {
        if (++count == MC_MAX_RANDS || mc_same(known->octets, octets))
            return false;
        last = known;
    }
    mc_rand *added = MC_MAKE(rands->arena, mc_rand, NULL, key_id, frame, mc_copy(rands->arena, octets));
    if (last)
        last->next = added;
    else
        g_hash_table_insert(rands->by_id, GUINT_TO_POINTER(key_id), added);
    if (mc_key_type_of(key_id) == MC_KEY_GMK)
        g_ptr_array_add(rands->of_groups, added);
    rands->count++;
    return true;
}

const mc_rand *mc_rands_of(const mc_rands *rands, uint32_t key_id)
{
    return g_hash_table_lookup(rands->by_id, GUINT_TO_POINTER(key_id));
}
