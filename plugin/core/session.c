#include "session.h"

#include "formats/xml_parser.h"
#include "kms_files.h"

static void start_capture(mc_session *session)
{
    session->history = mc_history_new();
    session->documents = mc_documents_new();
    session->wanted_keys = mc_table_new(sizeof(uint32_t));
    session->wants_second_pass = false;
}

static void end_capture(mc_session *session)
{
    mc_history_free(session->history);
    mc_documents_free(session->documents);
    mc_table_free(session->wanted_keys);
}

mc_session *mc_session_new(mc_complain complain, void *context)
{
    mc_session *session = g_new0(mc_session, 1);
    session->store = mc_store_new();
    session->crypto = mc_crypto_new();
    session->parser = mc_xml_parser_new();
    start_capture(session);
    session->mikey_outcomes =
        g_hash_table_new_full(g_bytes_hash, g_bytes_equal, (GDestroyNotify)g_bytes_unref, NULL);
    session->key_files = g_ptr_array_new_with_free_func((GDestroyNotify)mc_key_file_free);
    session->complain = complain;
    session->context = context;
    return session;
}

void mc_session_free(mc_session *session)
{
    g_ptr_array_unref(session->key_files);
    g_hash_table_unref(session->mikey_outcomes);
    end_capture(session);
    g_free(session->document_folder);
    mc_xml_parser_free(session->parser);
    mc_crypto_free(session->crypto);
    mc_store_free(session->store);
    g_free(session);
}

void mc_session_next_capture(mc_session *session)
{
    end_capture(session);
    start_capture(session);
}

static mc_file_state update(mc_session *session, mc_key_file *file)
{
    return mc_key_file_update(file, session->store, session->complain, session->context);
}

bool mc_session_add_key_file(mc_session *session, const char *path)
{
    mc_key_file *file = mc_key_file_new(path);
    g_ptr_array_add(session->key_files, file);
    return update(session, file) == MC_FILE_READ;
}

bool mc_session_set_document_folder(mc_session *session, const char *path)
{
    g_free(session->document_folder);
    session->document_folder = g_file_test(path, G_FILE_TEST_IS_DIR) ? g_strdup(path) : NULL;
    if (!session->document_folder) {
        g_autofree char *message = g_strdup_printf("%s: the document folder is not a folder", path);
        session->complain(message, session->context);
    }
    return session->document_folder != NULL;
}

bool mc_session_poll_key_files(mc_session *session)
{
    bool changed = false;
    for (guint i = 0; i < session->key_files->len; i++)
        changed |= update(session, session->key_files->pdata[i]) == MC_FILE_READ;
    if (changed) {
        session->store->kms.generation++; /* USER lines and typed keys bear on MIKEY too */
        mc_load_kms_files(session);
    }
    return changed;
}

const char *mc_session_place(const mc_session *session, mc_arena *arena, uint32_t frame)
{
    return session->name_place ? session->name_place(arena, frame, session->places)
                               : mc_format(arena, "frame %u", frame);
}

static uint64_t hash_of(mc_key_name name)
{
    return name.kind == MC_NAME_ID ? name.id : mc_mix_octets(name.kind, name.text);
}

void mc_session_miss_key(mc_session *session, mc_key_name name, uint32_t frame)
{
    mc_note_first(mc_table_insert(session->wanted_keys, hash_of(name)), frame);
}

void mc_session_gain_key(mc_session *session, mc_key_name name, uint32_t frame)
{
    const mc_key_name names[] = {name, {.kind = MC_NAME_NONE}};
    for (size_t i = 0; i < G_N_ELEMENTS(names); i++) {
        const uint32_t *first = mc_table_find(session->wanted_keys, hash_of(names[i]));
        session->wants_second_pass = session->wants_second_pass || (first && *first <= frame);
    }
}
