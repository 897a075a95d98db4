#include "calls/calls.h"

#include "calls/channels.h"
#include "calls/hosts.h"
#include "calls/keys.h"
#include "calls/packets.h"

enum {
    MAX_NAME_LENGTH = 512
};

static mc_media_plane new_media_plane(void)
{
    return (mc_media_plane){mc_arena_new(), mc_facts_new(), g_ptr_array_new(), 0, mc_packet_log_new()};
}

static void clear_media_plane(mc_media_plane *media)
{
    mc_arena_free(media->arena);
    mc_table_free(media->facts);
    g_ptr_array_unref(media->talks);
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
                        .media = new_media_plane()};
    return calls;
}

void mc_calls_free(mc_calls *calls)
{
    clear_media_plane(&calls->media);
    g_ptr_array_unref(calls->calls);
    g_ptr_array_unref(calls->dialogs);
    g_ptr_array_unref(calls->channels);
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
    for (guint i = 0; i < calls->calls->len; i++)
        ((mc_call *)calls->calls->pdata[i])->talks = NULL;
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

static uint32_t hash_or_zero(mc_span text)
{
    return text.len ? (uint32_t)mc_mix_octets(0, text) | 1 : 0;
}

/* All dialogs under a Call-ID count as MC's together, so that wrong tags cannot hide a message. */
static void note_content(const mc_seen *seen)
{
    mc_calls *calls = seen->calls;
    mc_result *result = seen->result;
    const bool shows_mc = result->is_mc || mc_announces_floor(result);
    if (shows_mc)
        mc_note(seen, MC_FACT_MC_CONTENT, seen->call_id, 0);
    else if (mc_has_content(result))
        mc_note(seen, MC_FACT_OTHER_CONTENT, seen->call_id, 0);
    if (shows_mc && mc_first_fact(calls->facts, MC_FACT_OTHER_CONTENT, seen->call_id).frame)
        calls->has_learnt_late = true;
    result->in_mc_dialog = shows_mc || mc_first_fact(calls->facts, MC_FACT_MC_CONTENT, seen->call_id).frame;
    calls->has_signalling = calls->has_signalling || result->in_mc_dialog;
}

static void link_notification(const mc_seen *seen, mc_data_message *message)
{
    uint64_t key = 0;
    MC_EACH (const mc_data_field, field, message->fields)
        if (field->kind == MC_DATA_CONVERSATION_ID || field->kind == MC_DATA_MESSAGE_ID)
            key = mc_mix_octets(key, field->octets);
    if (!key || message->fault)
        return;
    static const mc_fact_kind kinds[] = {MC_FACT_DATA_MESSAGE, MC_FACT_DATA_NOTIFICATION};
    const bool is_notification = mc_is_notification(message);
    mc_note(seen, kinds[is_notification], key, 0);
    message->linked_frame = mc_first_fact(seen->calls->facts, kinds[!is_notification], key).frame;
}

mc_seen mc_follow_message(mc_calls *calls, const mc_input *input, mc_result *result)
{
    const mc_sip *sip = &result->sip;
    const mc_span call_id = sip->headers.values[MC_CALL_ID];
    mc_seen seen = {.calls = calls,
                    .input = input,
                    .result = result,
                    .call_id = call_id.len ? mc_mix_octets(0, call_id) : 0,
                    .from_tag = hash_or_zero(mc_sip_tag(sip, MC_FROM)),
                    .to_tag = hash_or_zero(mc_sip_tag(sip, MC_TO)),
                    .sequence = hash_or_zero(mc_sip_sequence(sip))};
    result->speakers = (mc_speakers){.author = {input->sender, false}};
    if (seen.call_id)
        note_content(&seen);
    /* A decrypted copy shows nothing of its sender, and must not count in what others are compared with. */
    const bool is_as_sent = result->reason != MC_REASON_DECRYPTED_COPY;
    if (result->in_mc_dialog && is_as_sent)
        mc_find_speakers(&seen);
    mc_dialog *dialog = result->in_mc_dialog ? mc_follow_dialog(&seen) : NULL;
    result->dialog = dialog;
    if (input->is_first_visit)
        mc_follow_sdp(&seen, dialog);
    if (!is_as_sent)
        return seen;
    mc_follow_keys(&seen, dialog);
    MC_EACH (mc_data_message, message, result->data_messages)
        link_notification(&seen, message);
    return seen;
}

mc_seen mc_follow_connect(mc_calls *calls, const mc_input *input, mc_result *result, const mc_dialog *dialog)
{
    const mc_seen seen = {.calls = calls, .input = input, .result = result};
    result->speakers = (mc_speakers){.author = {input->sender, false}, .author_role = MC_ROLE_SERVER};
    mc_follow_keys(&seen, dialog);
    return seen;
}
