#include "session.h"

#include "calls/demands.h"
#include "calls/msrp_sessions.h"
#include "keys/sakke/recovery.h"
#include "open/media/media.h"
#include "review/reviewing.h"

static void begin_capture(mc_session *session)
{
    session->calls = mc_calls_new(session->fixed_roles);
    session->media = mc_media_new(session->means.keys, session->calls);
    session->means.announcements = mc_announcements_new();
}

static void end_capture(const mc_session *session)
{
    mc_media_free(session->media);
    mc_calls_free(session->calls);
    mc_announcements_free(session->means.announcements);
}

mc_session *mc_session_new(mc_complain complain, void *context)
{
    mc_session *session = g_new(mc_session, 1);
    *session = (mc_session){.means = {.keys = mc_keyring_new(complain, context),
                                      .parser = mc_xml_parser_new(),
                                      .documents = mc_documents_new(),
                                      .required = &session->required,
                                      .takes_short_cuts = !g_getenv("MCSEC_NO_SHORT_CUTS")},

                            .fixed_roles = g_array_new(FALSE, FALSE, sizeof(mc_fixed_role))};
    begin_capture(session);
    return session;
}

void mc_session_restart_media(mc_session *session)
{
    mc_media_free(session->media);
    mc_calls_replay(session->calls);
    session->media = mc_media_new(session->means.keys, session->calls);
}

void mc_session_free(mc_session *session)
{
    end_capture(session);
    g_array_unref(session->fixed_roles);
    mc_documents_free(session->means.documents);
    mc_xml_parser_free(session->means.parser);
    mc_keyring_free(session->means.keys);
    g_free(session);
}

void mc_session_next_capture(mc_session *session)
{
    end_capture(session);
    begin_capture(session);
    mc_documents_next_capture(session->means.documents);
    mc_keyring_next_capture(session->means.keys);
}

void mc_session_fix_role(mc_session *session, mc_endpoint endpoint, mc_role role)
{
    const mc_fixed_role fixed = {endpoint, role};
    g_array_append_val(session->fixed_roles, fixed);
}

void mc_session_complain(const mc_session *session, const char *message)
{
    session->means.keys->complain(message, session->means.keys->context);
}

bool mc_session_add_key_file(mc_session *session, const char *path)
{
    return mc_keyring_add_file(session->means.keys, path);
}

bool mc_session_set_document_folder(mc_session *session, const char *path)
{
    const bool is_folder = g_file_test(path, G_FILE_TEST_IS_DIR);
    g_free(session->means.documents->folder);
    session->means.documents->folder = g_strdup(is_folder ? path : NULL);
    if (!is_folder) {
        g_autofree char *message = g_strdup_printf("%s: the document folder is not a folder", path);
        mc_session_complain(session, message);
    }
    return is_folder;
}

/* The cause must not quote the file, nor its path: a KMS line may have a key where the path belongs. */
static const char *cause_in(const mc_result *result)
{
    const mc_kms_response *response = result->kms_responses.first;
    if (response && response->trouble)
        return response->trouble;
    if (response)
        return response->certificates || response->key_sets ? NULL : "it has no certificate and no key set";
    return result->problems.first ? result->problems.first->detail : "it is not a KMS response";
}

static void load(mc_session *session, mc_kms_file *file)
{
    const char *cause = mc_has_pairing() ? NULL : mc_reasons[MC_REASON_NO_WOLFSSL].text;
    GString *content = g_steal_pointer(&file->content);
    if (!content && !cause)
        content = mc_secret_file_read(file->path, &cause);
    mc_result *result = NULL;
    if (content && !cause) {
        g_autofree char *name = g_filename_display_basename(file->path);
        const mc_input input = {.carrier = MC_FROM_FILE,
                                .file_name = name,
                                .octets = {content->str, content->len},
                                .content_type = mc_str("application/xml")};
        result = mc_open_message(&session->means, &input, false);
        cause = cause_in(result);
    }
    file->has_failed = cause != NULL;
    if (cause) {
        g_autofree char *message = g_strdup_printf("%s: the KMS file: %s", file->where, cause);
        mc_session_complain(session, message);
    }
    g_clear_pointer(&result, mc_result_free);
    g_clear_pointer(&content, mc_secret_free);
}

void mc_load_kms_files(mc_session *session)
{
    MC_EACH (mc_kms_file, file, session->means.keys->store->kms.files) {
        if (!file->is_done)
            load(session, file);
        file->is_done = true;
    }
}

static bool may_want_new_keys(const mc_result *result)
{
    MC_EACH (const mc_item, item, result->items)
        if (item->check.reason)
            return true;
    MC_EACH (const mc_signature, signature, result->signatures)
        if (signature->check.reason)
            return true;
    return result->mikeys.count;
}

void mc_session_announce(mc_session *session, const mc_input *input)
{
    if (!session->means.takes_short_cuts || !mc_session_store(session)->kms.key_sets.count)
        return;
    g_autoptr(mc_arena) arena = mc_arena_new();
    for (mc_mikey_encoding encoding = 0; encoding < MC_MIKEY_ENCODING_COUNT; encoding++) {
        mc_span rest = input->octets;
        const mc_span octets = mc_next_mikey(arena, &rest, encoding).octets;
        mc_i_message message;
        if (octets.at && !mc_i_message_parse(octets, &message))
            mc_expect_recovery(session->means.keys, arena, &message);
    }
}

void mc_session_settle(mc_session *session)
{
    mc_sakke_pool_settle(session->means.keys->sakke);
}

mc_result *mc_analyse(mc_session *session, const mc_input *input)
{
    mc_input in_session;
    if (input->carrier == MC_OVER_MSRP) {
        in_session = *input;
        in_session.msrp.leg = mc_msrp_dialog(session->calls, input);
        input = &in_session;
    }
    const bool is_mc_by_session = input->msrp.leg && (input->octets.len || input->is_cut);
    mc_xml_parser_tidy(session->means.parser);
    if (input->refused_put)
        mc_documents_refuse(session->means.documents, input->refused_put);
    /* A service configuration is for use on the network. */
    const mc_requirements required =
        input->carrier == MC_OVER_MONP ? session->required
                                       : mc_requirements_at(session->calls, &session->required, input->frame);
    mc_means means = session->means;
    means.required = &required;
    mc_result *result = mc_open_message(&means, input, is_mc_by_session);
    /* Within an MC dialog, or to an MC service, every message is MC's, whatever its bodies say. */
    const bool is_mc_by_dialog = !result->is_mc && mc_has_content(result) &&
                                 (mc_asks_for_service(result) ||
                                  mc_is_in_mc_dialog(session->calls, result->sip.headers.values[MC_CALL_ID]));
    /* The user may have added to a key file since it was read. */
    const bool has_new_keys =
        input->is_first_visit && may_want_new_keys(result) && mc_keyring_poll(session->means.keys);
    if (is_mc_by_dialog || has_new_keys) {
        mc_result_free(result);
        mc_load_kms_files(session);
        result = mc_open_message(&means, input, is_mc_by_dialog || is_mc_by_session);
    }
    const mc_seen seen = mc_follow_message(session->calls, input, result);
    mc_follow_demands(session->calls, input, result, &session->required);
    session->has_seen_mc =
        session->has_seen_mc || result->in_mc_dialog || (result->is_mc && input->carrier == MC_OVER_SIP);
    mc_review(&(mc_reviewing){input, result, result->arena, &seen, &required, &session->means.places,
                              &session->validator});
    mc_note_users(session->media, result);
    return result;
}

bool mc_session_wants_second_pass(const mc_session *session)
{
    return session->means.keys->has_learnt_late || session->calls->has_learnt_late ||
           session->means.documents->has_learnt_late ||
           mc_announcements_came_late(session->means.announcements);
}
