#include "keys/store.h"

static guint hash_name(gconstpointer pointer)
{
    const mc_key_name *name = pointer;
    guint hash = name->id;
    for (size_t i = 0; name->kind == MC_NAME_TEXT && i < name->text.len; i++)
        hash = hash * 33 + (uint8_t)name->text.at[i];
    return hash;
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
    store->recipes = g_ptr_array_new();
    store->user_set = g_hash_table_new(g_str_hash, g_str_equal);
    return store;
}

void mc_store_free(mc_store *store)
{
    for (guint i = 0; i < store->keys->len; i++)
        mc_wipe(store->keys->pdata[i], sizeof(mc_key));
    for (guint i = 0; i < store->recipes->len; i++)
        mc_wipe(store->recipes->pdata[i], sizeof(mc_recipe));
    g_ptr_array_unref(store->keys);
    g_ptr_array_unref(store->recipes);
    g_hash_table_unref(store->slots);
    g_hash_table_unref(store->user_set);
    mc_arena_free(store->arena);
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
    mc_slot *slot = mc_store_find(store, name);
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
    MC_EACH (mc_key, known, slot->keys)
        if (mc_same_secret(mc_key_octets(known), mc_key_octets(key)))
            return known;
    mc_key *added = MC_NEW(store->arena, mc_key);
    *added = *key;
    added->next = NULL;
    added->name = slot->name;
    memset(&added->users, 0, sizeof added->users);
    MC_APPEND(slot->keys, added);
    g_ptr_array_add(store->keys, added);
    return added;
}

void mc_store_add_user(mc_store *store, mc_key *key, mc_span user)
{
    if (key) {
        MC_EACH (const mc_user, known, key->users)
            if (mc_equals(user, known->id))
                return;
    }
    mc_user *added = MC_NEW(store->arena, mc_user);
    added->id = mc_copy_text(store->arena, user);
    if (key)
        MC_APPEND(key->users, added);
    else if (g_hash_table_add(store->user_set, (gpointer)added->id))
        MC_APPEND(store->users, added);
}

mc_recipe *mc_store_add_recipe(mc_store *store, const mc_recipe *recipe)
{
    mc_slot *slot = slot_for(store, recipe->name);
    mc_recipe *added = MC_NEW(store->arena, mc_recipe);
    *added = *recipe;
    added->next = NULL;
    added->name = slot->name;
    added->serial = store->recipes->len + 1;
    MC_APPEND(slot->recipes, added);
    g_ptr_array_add(store->recipes, added);
    return added;
}
