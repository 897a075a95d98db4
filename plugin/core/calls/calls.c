#include "calls/calls.h"

#include "calls/packets.h"

enum {
    MAX_NAME_LENGTH = 512
};

static mc_media_plane new_media_plane(void)
{
    return (mc_media_plane){.arena = mc_arena_new(),
                            .facts = mc_facts_new(),
                            .talks = g_ptr_array_new(),
                            .seats = g_ptr_array_new(),
                            .bursts = g_ptr_array_new(),
                            .accesses = g_ptr_array_new(),
                            .packets = mc_packet_log_new()};
}

static void clear_media_plane(mc_media_plane *media)
{
    mc_arena_free(media->arena);
    mc_table_free(media->facts);
    g_ptr_array_unref(media->talks);
    g_ptr_array_unref(media->seats);
    g_ptr_array_unref(media->bursts);
    g_ptr_array_unref(media->accesses);
    mc_packet_log_free(media->packets);
}

mc_calls *mc_calls_new(const GArray *fixed_roles)
{
    mc_calls *calls = g_new(mc_calls, 1);
    *calls = (mc_calls){.arena = mc_arena_new(),
                        .names = g_string_chunk_new(4096),
                        .fixed_roles = fixed_roles,
                        .facts = mc_facts_new(),
                        .authors = mc_table_new(sizeof(mc_author)),
                        .calls = g_ptr_array_new(),
                        .dialogs = g_ptr_array_new(),
                        .channels = g_ptr_array_new(),
                        .demands = g_ptr_array_new(),
                        .media = new_media_plane()};
    return calls;
}

void mc_calls_free(mc_calls *calls)
{
    clear_media_plane(&calls->media);
    g_ptr_array_unref(calls->calls);
    g_ptr_array_unref(calls->dialogs);
    g_ptr_array_unref(calls->channels);
    g_ptr_array_unref(calls->demands);
    mc_table_free(calls->authors);
    mc_table_free(calls->facts);
    g_string_chunk_free(calls->names);
    mc_arena_free(calls->arena);
    g_free(calls);
}

void mc_calls_replay(mc_calls *calls)
{
    clear_media_plane(&calls->media);
    calls->media = new_media_plane();
    calls->is_replayed = true;
    for (guint i = 0; i < calls->calls->len; i++) {
        mc_call *call = calls->calls->pdata[i];
        call->talks = NULL;
        call->released_frame = 0;
        call->last_begun = 0;
    }
}

uint32_t mc_hash_identity(const char *id)
{
    const mc_span bare =
        mc_skip(mc_octets(id, strcspn(id, ";?")), mc_starts_nocase(mc_str(id), "sip:") ? 4 : 0);
    uint32_t hash = 0;
    for (size_t i = 0; i < bare.len; i++)
        hash = (hash ^ (uint8_t)mc_lower(bare.at[i])) * 16777619U;
    return hash | 1;
}

const char *mc_keep_name(mc_calls *calls, const char *name)
{
    g_autofree char *cut =
        name && strlen(name) > MAX_NAME_LENGTH ? g_utf8_make_valid(name, MAX_NAME_LENGTH) : NULL;
    return name ? g_string_chunk_insert_const(calls->names, cut ? cut : name) : NULL;
}

bool mc_is_in_mc_dialog(const mc_calls *calls, mc_span call_id)
{
    return call_id.len && mc_first_fact(calls->facts, MC_FACT_MC_CONTENT, mc_mix_octets(0, call_id)).frame;
}
