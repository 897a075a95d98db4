#include "kms_files.h"

#include "keys/pairing.h"
#include "keys/secret_file.h"
#include "message.h"

/* No cause repeats the path, which may be a misplaced key, or the file's content. */
static const char *cause_in(const mc_result *result)
{
    const mc_kms_response *response = result->kms_responses.first;
    if (response && response->trouble)
        return response->trouble;
    if (response)
        return response->certificates || response->key_sets ? NULL : "it has no certificate and no key set";
    return result->problems.first ? result->problems.first->detail : "it is not a KMS response";
}

static void load(mc_session *session, const mc_kms_file *file)
{
    const char *cause = mc_has_pairing() ? NULL : mc_reasons[MC_REASON_NO_WOLFSSL].text;
    GString *content = cause ? NULL : mc_secret_file_read(file->path, &cause);
    mc_result *result = NULL;
    if (content) {
        const mc_input input = {.carrier = MC_FROM_FILE,
                                .octets = {content->str, content->len},
                                .content_type = mc_str("application/xml")};
        result = mc_analyse(session, &input);
        cause = cause_in(result);
    }
    if (cause) {
        g_autofree char *message = g_strdup_printf("%s: the KMS file: %s", file->where, cause);
        session->complain(message, session->context);
    }
    if (content) {
        mc_result_free(result);
        mc_secret_free(content);
    }
}

void mc_load_kms_files(mc_session *session)
{
    MC_EACH (mc_kms_file, file, session->store->kms.files) {
        if (!file->is_done)
            load(session, file);
        file->is_done = true;
    }
}
