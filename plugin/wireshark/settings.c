#include "settings.h"

#include "keys/files/key_line.h"

#include <epan/uat.h>
#include <wsutil/report_message.h>

enum {
    MAX_COMPLAINTS_SHOWN = 50,
};

int proto_mcsec = -1;

static const char *key_file = "";
static const char *document_folder = "";
static const char *required = "";
ws_preference_flag mcsec_dissects_xml = true;

typedef struct {
    char *label;
    char *id;
    char *key;
    char *users;
    bool is_in_table; /* false while Wireshark is still reading the row from a file or from -o */
} key_row;

static key_row *rows;
static unsigned row_count;

UAT_CSTRING_CB_DEF(rows, label, key_row)
UAT_CSTRING_CB_DEF(rows, id, key_row)
UAT_CSTRING_CB_DEF(rows, key, key_row)
UAT_CSTRING_CB_DEF(rows, users, key_row)

static void *copy_row(void *to, const void *from, size_t size G_GNUC_UNUSED)
{
    const key_row *row = from;
    *(key_row *)to =
        (key_row){g_strdup(row->label), g_strdup(row->id), g_strdup(row->key), g_strdup(row->users), true};
    return to;
}

static void free_row(void *record)
{
    key_row *row = record;
    mc_wipe(row->key, mc_str(row->key).len);
    g_free(row->label);
    g_free(row->id);
    g_free(row->key);
    g_free(row->users);
}

/* Returns what is wrong with the row, in words that repeat none of it, or NULL. */
static const char *add_row(mc_store *store, const key_row *row, unsigned number)
{
    const char *const texts[] = {row->label, row->id, row->key, row->users};
    mc_key_line line = {.cells = g_array_new(FALSE, FALSE, sizeof(mc_cell))};
    for (size_t i = 0; i < G_N_ELEMENTS(texts); i++) {
        const mc_span text = mc_trim(mc_str(texts[i]));
        const mc_cell cell = {.text = mc_unwrap(text, '"', '"'), .quoted = mc_starts(text, "\"")};
        if (cell.text.len)
            g_array_append_val(line.cells, cell);
    }
    const char *cause = line.cells->len ? mc_key_line_add(store, &line, "key table", number) : NULL;
    g_array_unref(line.cells);
    return cause;
}

/* Refuses a bad row in the dialog only. A row from a file or from -o is let in, and reported when a capture
 * is opened: if it were refused here, Wireshark would drop the rows after it, and tshark would print its key.
 */
static ws_uat_result check_row(void *record, const char *text G_GNUC_UNUSED, unsigned length G_GNUC_UNUSED,
                               const void *check_data G_GNUC_UNUSED, const void *field_data G_GNUC_UNUSED,
                               char **error)
{
    const key_row *row = record;
    *error = NULL;
    if (row->is_in_table) {
        mc_store *scratch = mc_store_new();
        *error = g_strdup(add_row(scratch, row, 1));
        mc_store_free(scratch);
    }
    return !*error;
}

void mcsec_register_protocol(void)
{
    static uat_field_t columns[] = {
        UAT_FLD_CSTRING_OTHER(rows, label, "Label", check_row,
                              "XPK, CSK, SPK, GMK, PCK, TRK or INK; RAND with a key's ID and its RAND as the "
                              "key; USER with only user IDs; KMS with a file's "
                              "path as the key"),
        UAT_FLD_CSTRING_OTHER(rows, id, "Key ID", check_row,
                              "8 hex digits, base64, a \"quoted\" KeyName, or * for any"),
        UAT_FLD_CSTRING_OTHER(rows, key, "Key", check_row, "16 or 32 octets in hex"),
        UAT_FLD_CSTRING_OTHER(rows, users, "User IDs", check_row,
                              "MC user IDs for the key derivation, separated by blanks"),
        UAT_END_FIELDS,
    };
    proto_mcsec = proto_register_protocol("3GPP Mission Critical signalling protection", "MCSEC", "mcsec");
    module_t *module = prefs_register_protocol(proto_mcsec, NULL);
    prefs_register_filename_preference(
        module, "keylog_file", "Key file",
        "One key a line: label (CSK, SPK, XPK ...), key ID, key in hex, and the MC "
        "user IDs to derive from. For example:\n"
        "CSK 2fbff0fe 000102030405060708090a0b0c0d0e0f sip:alice@example.org",
        &key_file, FALSE);
    uat_t *table = uat_new("Mission Critical keys", sizeof(key_row), "mcsec_keys", TRUE, &rows, &row_count,
                           UAT_AFFECTS_DISSECTION, NULL, copy_row, NULL, free_row, NULL, NULL, columns);
    prefs_register_uat_preference(module, "keys", "Key table",
                                  "Keys kept in the profile, beside the key file", table);
    prefs_register_directory_preference(
        module, "documents", "Document folder",
        "XCAP documents for external bodies, each at HOST/PATH or PATH as in its URL", &document_folder);
    /* Text and not a list: a list needs an entry for each spelling, and silently ignores one it does not
     * know. */
    prefs_register_string_preference(
        module, "require", "Require (none, confidentiality, integrity, both, media)",
        "Report MC messages over SIP that lack this protection. With media, clear voice, video and floor "
        "control are errors. Join several with commas. If empty, the documents in the capture decide",
        &required);
    prefs_register_bool_preference(module, "dissect_xml", "Dissect decrypted XML",
                                   "Show each decrypted document as XML, and let xml.* filters search it",
                                   &mcsec_dissects_xml);
}

/* Faults found while loading go into one report, since the GUI opens a dialog for each. */
static GString *gathered;
static unsigned gathered_count;

static void complain(const char *message, void *context G_GNUC_UNUSED)
{
    if (!gathered)
        report_failure("mcsec: %s", message);
    else if (++gathered_count <= MAX_COMPLAINTS_SHOWN)
        g_string_append_printf(gathered, "%smcsec: %s", gathered->len ? "\n" : "", message);
}

static void load_row(mc_session *session, const key_row *row, unsigned number)
{
    const char *cause = add_row(mc_session_store(session), row, number);
    if (cause) {
        g_autofree char *message = g_strdup_printf("key table, row %u: %s", number, cause);
        mc_session_complain(session, message);
    }
}

static bool add_requirement(mc_span word, mc_requirements *wanted)
{
    const bool both = mc_equals_nocase(word, "both") ||
                      mc_equals_nocase(word, "confidentiality and integrity") ||
                      mc_equals_nocase(word, "confidentiality-and-integrity");
    const bool confidentiality = both || mc_equals_nocase(word, "confidentiality");
    const bool integrity = both || mc_equals_nocase(word, "integrity");
    const bool media = mc_equals_nocase(word, "media");
    const bool none = mc_equals_nocase(word, "none") || mc_equals_nocase(word, "nothing");
    wanted->confidentiality |= confidentiality;
    wanted->integrity |= integrity;
    wanted->media |= media;
    wanted->settled_signalling |= confidentiality || integrity || none ? MC_ALL_SERVICES : 0;
    wanted->settles_media |= media || none;
    return confidentiality || integrity || media || none;
}

/* A spelling that is not known requires everything, so that a slip cannot make a capture pass. */
static mc_requirements read_requirement(const mc_session *session)
{
    mc_requirements wanted = {0};
    for (mc_span rest = mc_trim(mc_str(required)); rest.len;) {
        if (!add_requirement(mc_trim(mc_split(&rest, ',')), &wanted)) {
            mc_session_complain(session, "mcsec.require must be none, confidentiality, integrity, both or "
                                         "media; assuming both and media");
            return (mc_requirements){.confidentiality = true,
                                     .integrity = true,
                                     .media = true,
                                     .settled_signalling = MC_ALL_SERVICES,
                                     .settles_media = true};
        }
    }
    return wanted;
}

bool mcsec_apply_settings(mc_session *session)
{
    session->required = read_requirement(session);
    if (document_folder && *document_folder)
        mc_session_set_document_folder(session, document_folder);
    const bool is_readable = !key_file || !*key_file || mc_session_add_key_file(session, key_file);
    for (unsigned i = 0; i < row_count; i++)
        load_row(session, &rows[i], i + 1);
    return is_readable;
}

mc_session *mcsec_open_session(void)
{
    mc_session *session = mc_session_new(complain, NULL);
    if (!proto_is_protocol_enabled(find_protocol_by_id(proto_mcsec)))
        return session;
    gathered = g_string_new(NULL);
    gathered_count = 0;
    mcsec_apply_settings(session);
    mc_load_kms_files(session);
    if (gathered_count > MAX_COMPLAINTS_SHOWN)
        g_string_append_printf(gathered, "\nmcsec: and %u more", gathered_count - MAX_COMPLAINTS_SHOWN);
    if (gathered->len)
        report_failure("%s", gathered->str);
    g_string_free(g_steal_pointer(&gathered), TRUE);
    return session;
}
