#include "open/media/media.h"

#include "base/bounds.h"

mc_media *mc_media_new(mc_keyring *ring, const mc_calls *calls)
{
    mc_media *media = g_new0(mc_media, 1);
    media->arena = mc_arena_new();
    media->ring = ring;
    media->calls = calls;
    media->tracks = g_ptr_array_new();
    media->flows = mc_table_new(sizeof(uint32_t));
    media->proven_ports = mc_table_new(sizeof(uint32_t));
    media->contexts = g_ptr_array_new();
    media->first_contexts = mc_table_new(sizeof(uint32_t));
    media->proofs = mc_table_new(sizeof(uint32_t));
    media->turns = mc_turns_new();
    media->settled_gmks = mc_table_new(sizeof(uint32_t));
    media->spare_trials = MC_MAX_MEDIA_TRIALS;
    media->users = g_ptr_array_new();
    media->user_set = g_hash_table_new(g_str_hash, g_str_equal);
    return media;
}

void mc_media_free(mc_media *media)
{
    for (guint i = 0; i < media->contexts->len; i++)
        mc_wipe(media->contexts->pdata[i], sizeof(mc_context));
    g_ptr_array_unref(media->tracks);
    g_ptr_array_unref(media->contexts);
    g_ptr_array_unref(media->users);
    g_hash_table_unref(media->user_set);
    mc_table_free(media->flows);
    mc_table_free(media->first_contexts);
    mc_table_free(media->proofs);
    mc_turns_free(media->turns);
    mc_table_free(media->settled_gmks);
    mc_table_free(media->proven_ports);
    mc_arena_free(media->arena);
    g_free(media);
}
