#include "read/engine/engine.h"

#include "base/host_compat.h"
#include "base/output.h"
#include "find/watch.h"
#include "read/inputs.h"
#include "read/schemas/schemas.h"
#include "settings.h"

#include <epan/addr_resolv.h>
#include <epan/epan.h>
#include <wsutil/privileges.h>
#include <wsutil/report_message.h>

/* Wireshark misses signalling without these. They override the user's profile, and -o overrides them. */
static const char *const needed_preferences[] = {
    "esp.enable_null_encryption_decode_heuristic:TRUE", "sigcomp.decomp.msg:TRUE",
    "tcp.reassemble_out_of_order:TRUE", "tcp.try_heuristic_first:TRUE",
    /* It would keep two more copies of each file, which the finder joins itself. */
    "http.desegment_body:FALSE"};
/* These dissectors are slow, and only fill a packet tree, which the command never shows. */
static const char *const unneeded_protocols[] = {"xml", "sdp", "mime_multipart", "http2", "msrp"};

static mc_session *running_session;
static unsigned key_faults;
static unsigned most_key_faults; /* that are told */

enum {
    MAX_KEY_FAULTS = 10
};

G_GNUC_PRINTF(1, 0) static void report(const char *format, va_list arguments)
{
    g_autofree char *text = g_strdup_vprintf(format, arguments);
    complain("%s", text);
}

static void report_file(const char *path, int error)
{
    complain("%s: %s", path, g_strerror(error));
}

static void report_open(const char *path, int error, ws_report_flag for_writing G_GNUC_UNUSED)
{
    report_file(path, error);
}

static void report_key_fault(const char *message, void *context G_GNUC_UNUSED)
{
    if (key_faults++ < most_key_faults)
        complain("%s", message);
}

static bool start_wireshark(const options *given)
{
    static const struct report_message_routines routines = {
        .vreport_failure = report,
        .vreport_warning = report,
        .report_open_failure = report_open,
        .report_read_failure = report_file,
        .report_write_failure = report_file,
    };
    ws_start_log("mcsec");
    init_process_policies();
    ws_find_folders(given->program);
    if (given->profile && !choose_profile(given->profile))
        return false;
    init_report_message("mcsec", &routines);
    /* Binary plugins stay off: an installed mcsec.so would clash with the copy that is linked in. */
    wtap_init(FALSE);
    static const proto_plugin plugin = {mcsec_register_protocol, mcsec_watch_packets};
    proto_register_plugin(&plugin);
    mcsec_spare_dissectors();
    if (!epan_init(NULL, NULL, FALSE))
        return complain("cannot start libwireshark");
    epan_load_settings();
    return true;
}

static bool set_preference(const char *setting)
{
    g_autofree char *copy = g_strdup(setting);
    g_autofree char *error = NULL;
    const prefs_set_pref_e outcome = prefs_set_pref(copy, &error);
    /* Only the name is repeated: the value may be a key. */
    return outcome == PREFS_SET_OK ||
           complain("-o %.*s: %s", (int)MIN(strcspn(setting, ": "), 60), setting,
                    outcome == PREFS_SET_SYNTAX_ERR
                        ? "write NAME:VALUE, with a value that this preference takes"
                        : "no such preference; tshark -G defaultprefs lists them");
}

static bool configure(const options *given)
{
    for (size_t i = 0; i < G_N_ELEMENTS(needed_preferences); i++)
        set_preference(needed_preferences[i]);
    if (given->drops_requirements)
        set_preference("mcsec.require:none");
    for (char **setting = given->preferences; setting && *setting; setting++)
        if (!set_preference(*setting))
            return false;
    debug_files_hold();
    prefs_apply_all();
    for (char **rule = given->decode_as; rule && *rule; rule++)
        if (!apply_decode_as(*rule))
            return false;
    disable_name_resolution();
    for (size_t i = 0; i < G_N_ELEMENTS(unneeded_protocols); i++)
        proto_set_decoding(proto_get_id_by_filter_name(unneeded_protocols[i]), FALSE);
    return true;
}

static bool read_service_config(mc_session *session, const char *path)
{
    g_autofree char *content = NULL;
    g_autoptr(GError) error = NULL;
    gsize size = 0;
    if (!g_file_get_contents(path, &content, &size, &error))
        return complain("%s", error->message);
    const char *cause = mc_service_config_parse(mc_octets(content, size), &session->required);
    return !cause || complain("%s: %s", path, cause);
}

bool engine_start(const options *given)
{
    if (!start_wireshark(given) || !configure(given))
        return false;
    most_key_faults = given->which == COMMAND_KEYS ? G_MAXUINT : MAX_KEY_FAULTS;
    if (given->redacts) /* a fault may name a user */
        most_key_faults = 0;
    mc_session *session = running_session = mc_session_new(report_key_fault, NULL);
    bool is_ready = mcsec_apply_settings(session);
    for (char **path = given->key_files; path && *path; path++)
        is_ready = key_path_add(session, *path) && is_ready;
    mc_load_kms_files(session);
    if (key_faults && given->redacts)
        complain("--redact withholds %u remark%s about the key files; \"mcsec keys\" lists them", key_faults,
                 key_faults == 1 ? "" : "s");
    else if (key_faults > most_key_faults)
        complain("and %u more about the key files; \"mcsec keys\" lists them all",
                 key_faults - most_key_faults);
    most_key_faults = given->redacts ? 0 : G_MAXUINT;
    is_ready = (!given->documents || mc_session_set_document_folder(session, given->documents)) && is_ready;
    if (given->schemas) {
        session->validator = (mc_validator){schemas_validate, schemas_load(given->schemas)};
        is_ready = session->validator.schemas && is_ready;
    }
    session->required.confidentiality |= given->required.confidentiality;
    session->required.integrity |= given->required.integrity;
    session->required.media |= given->required.media;
    if (given->required.confidentiality || given->required.integrity)
        session->required.settled_signalling = MC_ALL_SERVICES;
    session->required.settles_media |= given->required.media;
    for (char **path = given->service_configs; path && *path; path++)
        is_ready = read_service_config(session, *path) && is_ready;
    MC_EACH_STRUCT (const named_endpoint, named, given->endpoints)
        if (named->role != MC_ROLE_UNKNOWN)
            mc_session_fix_role(session, named->endpoint, named->role);
    if (!is_ready)
        engine_stop();
    return is_ready;
}

mc_session *engine_session(void)
{
    return running_session;
}

unsigned engine_key_faults(void)
{
    return key_faults;
}

void engine_stop(void)
{
    if (running_session && running_session->validator.schemas)
        g_ptr_array_unref(running_session->validator.schemas);
    g_clear_pointer(&running_session, mc_session_free);
}
