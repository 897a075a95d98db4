#include "settings.h"

#include "compat.h"
#include "keys/key_line.h"
#include "protocol.h"
#include "session.h"

#include <epan/uat.h>
#include <wsutil/report_message.h>

enum {
    REQUIRE_CONFIDENTIALITY = 1,
    REQUIRE_INTEGRITY = 2,
    REQUIRE_BOTH = REQUIRE_CONFIDENTIALITY | REQUIRE_INTEGRITY,
    MAX_COMPLAINTS_SHOWN = 50,
};

static const char *key_file = "";
static const char *document_folder = "";
static int required;

typedef struct {
    char *label;
    char *id;
    char *key;
    char *users;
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
        (key_row){g_strdup(row->label), g_strdup(row->id), g_strdup(row->key), g_strdup(row->users)};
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

void mcsec_register_settings(void)
{
    static uat_field_t columns[] = {
        UAT_FLD_CSTRING(rows, label, "Label",
                        "XPK, CSK, SPK, GMK, PCK, TRK or INK; USER with only user IDs; KMS with a file's "
                        "path as the key"),
        UAT_FLD_CSTRING(rows, id, "Key ID", "8 hex digits, base64, a \"quoted\" KeyName, or * for any"),
        UAT_FLD_CSTRING(rows, key, "Key", "16 or 32 octets in hex"),
        UAT_FLD_CSTRING(rows, users, "User IDs", "MC user IDs for the key derivation, separated by blanks"),
        UAT_END_FIELDS,
    };
    static const enum_val_t requirements[] = {
        {"none", "Nothing", 0},
        {"confidentiality", "Confidentiality", REQUIRE_CONFIDENTIALITY},
        {"integrity", "Integrity", REQUIRE_INTEGRITY},
        /* The spelling of --require is a description, since Wireshark 4.6 aborts on a comma in a name.
         * Names and descriptions are both accepted as values, in any letter case. */
        {"both", "Confidentiality,integrity", REQUIRE_BOTH},
        {"confidentiality-and-integrity", "Confidentiality and integrity", REQUIRE_BOTH},
        {NULL, NULL, 0},
    };
    module_t *module = prefs_register_protocol(proto_mcsec, NULL);
    prefs_register_filename_preference(
        module, "keylog_file", "Key file",
        "One key a line: label (CSK, SPK, XPK ...), key ID, key in hex, and the MC "
        "user IDs to derive from. For example:\n"
        "CSK 2fbff0fe 000102030405060708090a0b0c0d0e0f sip:alice@example.org",
        &key_file, FALSE);
    /* Rows are checked when they are loaded: tshark prints a row that a table refuses, key and all. */
    uat_t *table = uat_new("Mission Critical keys", sizeof(key_row), "mcsec_keys", TRUE, &rows, &row_count,
                           UAT_AFFECTS_DISSECTION, NULL, copy_row, NULL, free_row, NULL, NULL, columns);
    prefs_register_uat_preference(module, "keys", "Key table",
                                  "Keys kept in the profile, beside the key file", table);
    prefs_register_directory_preference(
        module, "documents", "Document folder",
        "XCAP documents for external bodies, each at HOST/PATH or PATH as in its URL", &document_folder);
    prefs_register_enum_preference(module, "require", "Required protection",
                                   "Report MC messages over SIP that lack this protection", &required,
                                   requirements, FALSE);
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
    const char *const texts[] = {row->label, row->id, row->key, row->users};
    mc_key_line line = {.cells = g_array_new(FALSE, FALSE, sizeof(mc_cell))};
    for (size_t i = 0; i < G_N_ELEMENTS(texts); i++) {
        const mc_span text = mc_trim(mc_str(texts[i]));
        const mc_cell cell = {.text = mc_unwrap(text, '"', '"'), .quoted = mc_starts(text, "\"")};
        if (cell.text.len)
            g_array_append_val(line.cells, cell);
    }
    const char *cause =
        line.cells->len ? mc_key_line_add(mc_session_store(session), &line, "key table", number) : NULL;
    if (cause) {
        g_autofree char *message = g_strdup_printf("key table, row %u: %s", number, cause);
        mc_session_complain(session, message);
    }
    g_array_unref(line.cells);
}

bool mcsec_apply_settings(mc_session *session)
{
    session->required = (mc_requirements){.confidentiality = required & REQUIRE_CONFIDENTIALITY,
                                          .integrity = required & REQUIRE_INTEGRITY};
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
