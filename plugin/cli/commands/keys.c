/* mcsec keys */
#include "commands/commands.h"
#include "keys/files/key_line.h"
#include "read/engine/engine.h"

static void list_loaded(GString *text, const mc_store *store)
{
    g_string_append_printf(text, "Keys loaded: %u\n", store->keys->len);
    g_autoptr(mc_arena) arena = mc_arena_new();
    MC_EACH_POINTER (const mc_key, key, store->keys) {
        const char *id = mc_name_may_be_key(key->name) ? "(a name that looks like a key)"
                                                       : mc_key_id_text(arena, key->name);
        g_string_append_printf(text, "  %-5s ", mc_key_type_names[key->type]);
        append_terminal(
            text, mc_format(arena, "%-9s %zu bits  %s ", id ? id : "*", key->size * 8,
                            mc_key_origin(arena, &(mc_key_use){.source = key->source, .line = key->line})));
        MC_EACH (const mc_user, user, key->users)
            append_terminal(g_string_append_c(text, ' '), user->id);
        g_string_append(text,
                        key->users.count || store->users.count ? "\n" : " (no user ID to derive from)\n");
    }
    MC_EACH (const mc_certificate, kms, store->kms.certificates)
        append_line(text, "  KMS   certificate of %s%s", kms->kms_uri, kms->is_revoked ? " (revoked)" : "");
    MC_EACH (const mc_key_set, set, store->kms.key_sets)
        append_line(text, "  KMS   key set of %s for period %" G_GUINT64_FORMAT, set->user,
                    set->period_number);
    g_autoptr(GPtrArray) rands = known_rands(store);
    MC_EACH_POINTER (const mc_rand, rand, rands)
        g_string_append_printf(text, "  RAND  %08x  %zu bits\n", rand->key_id, rand->octets.len * 8);
    MC_EACH (const mc_user, user, store->users)
        append_line(text, "  USER  %s", user->id);
}

typedef struct {
    const options *given;
    const GPtrArray *files;
    summary *totals;
    GHashTable *carried; /* a line for each key that MIKEY carries, by its ID */
    GPtrArray *carried_ids;
} survey;

static void note_carried(survey *s, const mc_result *result, uint32_t frame, places *frames)
{
    MC_EACH (const mc_mikey, mikey, result->mikeys) {
        const char *id = mikey->message ? mc_key_id_text(result->arena, mikey->name) : NULL;
        if (!id || g_hash_table_contains(s->carried, id))
            continue;
        g_ptr_array_add(s->carried_ids, g_strdup(id));
        g_hash_table_insert(s->carried, g_strdup(id),
                            g_strdup_printf("  %-5s %s  not used; %s carries it in MIKEY: %s",
                                            mc_key_type_names[mc_key_type_of(mikey->name.id)], id,
                                            places_name(result->arena, frame, frames),
                                            mc_describe_mikey(result->arena, mikey)));
    }
}

static void note_message(const checked_message *message, void *context)
{
    note_carried(context, message->result, message->input.frame, message->places);
}

static void note_packet(const checked_packet *checked, void *context)
{
    if (checked->packet->keying)
        note_carried(context, checked->packet->keying, checked->datagram->frame, checked->places);
}

static void forget_carried(void *context)
{
    survey *s = context;
    g_hash_table_remove_all(s->carried);
    g_ptr_array_set_size(s->carried_ids, 0);
}

static void count_record(const record *made, void *context)
{
    summary_count(((survey *)context)->totals, made);
}

static void start_counting(void *context)
{
    survey *s = context;
    g_clear_pointer(&s->totals, summary_free);
    s->totals = summary_new(s->given);
    summary_begin_recording(s->totals, s->files);
}

static bool list_used(GString *text, const options *given, const GPtrArray *files, GPtrArray *talkers)
{
    g_autoptr(GHashTable) carried = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, g_free);
    g_autoptr(GPtrArray) carried_ids = g_ptr_array_new_with_free_func(g_free);
    survey s = {given, files, NULL, carried, carried_ids};
    start_counting(&s);
    g_autofree char *label = g_path_get_basename(s.totals->captures.first->name);
    g_autofree file_outcome *outcomes = g_new0(file_outcome, files->len);
    const record_sink sink = {
        given,
        DETAIL_FAILURES,
        MEDIA_STREAMS,
        count_record,
        start_counting,
        .context = &s,
        .listener = {
            .take = note_message, .restart = forget_carried, .context = &s, .take_packet = note_packet}};
    mc_session_next_capture(engine_session());
    record_recording(files, label, &sink, outcomes);
    summary_end_recording(s.totals, outcomes);
    MC_EACH (const stream_summary, one, s.totals->streams)
        if (one->stream->user)
            g_ptr_array_add(talkers, g_strdup(one->stream->user));
    const char *before = "\nKeys in ";
    MC_EACH (const capture_summary, capture, s.totals->captures) {
        if (capture->outcome.trouble)
            complain("%s: %s", capture->name, capture->outcome.trouble);
        append_terminal(g_string_append(text, before), capture->name);
        before = ", ";
    }
    g_string_append(text, s.totals->keys.count || carried_ids->len ? ":\n" : ": none\n");
    append_key_table(text, s.totals);
    MC_EACH_POINTER (const char, id, carried_ids)
        if (!g_hash_table_contains(s.totals->keys_by_id, id))
            append_line(text, "%s", (const char *)g_hash_table_lookup(carried, id));
    append_suspect_keys(text, s.totals);
    append_vouchers(text, s.totals);
    append_missing_keys(text, s.totals);
    const bool is_read = summary_status(s.totals) != EXIT_TROUBLE;
    summary_free(s.totals);
    return is_read;
}

exit_status run_keys(const options *given, const inputs *found)
{
    const mc_store *store = mc_session_store(engine_session());
    g_autoptr(GString) text = g_string_new(NULL);
    g_autoptr(GPtrArray) talkers = g_ptr_array_new_with_free_func(g_free);
    bool is_read = true;
    list_loaded(text, store);
    for (guint i = 0; i < found->recordings->len; i++)
        is_read = list_used(text, given, found->recordings->pdata[i], talkers) && is_read;
    append_skipped(text, found->skipped);
    output_drain(standard_output(), text);
    is_read = (!given->output || export_keys(store, talkers, given->output)) && is_read;
    if (!is_read)
        return EXIT_TROUBLE;
    /* A file with no key gets a warning, but has no bad line. */
    return engine_key_faults() > engine_session()->means.keys->warnings ? EXIT_FAIL : EXIT_PASS;
}
