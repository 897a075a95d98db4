/* The libFuzzer targets. MCSEC_FUZZ_TARGET names the one to run, and MCSEC_FUZZ_KEYS a key file. */
#include "support.h"

#include "kms/files.h"
#include "mime/rewrite.h"
#include "xml/uri.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void ignore(const char *message G_GNUC_UNUSED, void *context G_GNUC_UNUSED)
{
}

static mc_session *new_session(void)
{
    mc_session *session = mc_session_new(ignore, NULL);
    session->required = (mc_requirements){true, true};
    g_assert_true(mc_session_add_key_file(session, g_getenv("MCSEC_FUZZ_KEYS")));
    mc_load_kms_files(session);
    return session;
}

static void check_outcome(const mc_result *result, const mc_check *check, mc_span input)
{
    g_assert_true(!check->wire.len || mc_contains(input, check->wire));
    g_assert_true(result->verdict != MC_GOOD || !check->reason);
    g_assert_true(mc_is_text(mc_str(mc_explain(result->arena, check))));
}

/* Reads the result as the dissector and the reports would, and checks what must always hold. */
static void present(mc_result *result, mc_span input)
{
    g_assert_true(mc_is_text(mc_str(mc_summarise(result))));
    MC_EACH (const mc_item, item, result->items) {
        check_outcome(result, &item->check, input);
        g_assert_true(!item->text || (!item->check.reason && mc_is_text(mc_str(item->text))));
    }
    MC_EACH (const mc_signature, signature, result->signatures)
        check_outcome(result, &signature->check, input);
    MC_EACH (const mc_mikey, mikey, result->mikeys)
        g_assert_true(mc_is_text(mc_str(mc_describe_mikey(result->arena, mikey))));
    MC_EACH (const mc_value, value, result->values)
        g_free(mc_token_claims(value->text));
    if (result->sip.start_line.at)
        mc_rewrite_message(result);
    else
        mc_rewrite_body(result->arena, result->root);
    mc_result_free(result);
}

static void fuzz_message(mc_span input)
{
    mc_session *session = new_session();
    uint32_t frame = 0;
    mc_sip sip;
    for (const char *start = mc_sip_find(input);
         start && mc_sip_parse(mc_between(start, mc_end(input)), &sip);) {
        const mc_span after = mc_between(mc_end(sip.body), mc_end(input));
        const mc_input message = {.octets = mc_sip_octets(&sip),
                                  .octets_after = after.len,
                                  .is_first_visit = true,
                                  .frame = ++frame};
        present(mc_analyse(session, &message), input);
        start = mc_sip_find(after);
    }
    mc_session_free(session);
}

static void fuzz_body(const char *type, mc_span input)
{
    mc_session *session = new_session();
    present(analyse_body(session, type, input), input);
    mc_session_free(session);
}

static void fuzz_xml(mc_span input)
{
    fuzz_body("application/vnd.3gpp.mcptt-info+xml", input);
}

static void fuzz_mime(mc_span input)
{
    fuzz_body("multipart/mixed;boundary=mc-boundary", input);
}

static void fuzz_mikey(mc_span input)
{
    fuzz_body("application/mikey", input);
}

static void fuzz_kms(mc_span input)
{
    fuzz_body("application/xml", input);
}

static void fuzz_mcdata(mc_span input)
{
    fuzz_body("application/vnd.3gpp.mcdata-payload", input);
}

/* The input is a document, a NUL, and a SIP message that refers to it. */
static void fuzz_indirect(mc_span input)
{
    mc_session *session = new_session();
    mc_span rest = input;
    const mc_input document = {.carrier = MC_OVER_HTTP,
                               .octets = mc_split(&rest, '\0'),
                               .content_type = mc_str("application/xml"),
                               .url = mc_str("http://xcap.example.org/lists/alice"),
                               .is_first_visit = true,
                               .frame = 1};
    const mc_input message = {.octets = rest, .frame = 2, .time = INT32_MAX};
    present(mc_analyse(session, &document), input);
    present(mc_analyse(session, &message), input);
    mc_session_free(session);
}

static void fuzz_uri(mc_span input)
{
    mc_arena *arena = mc_arena_new();
    mc_encrypted_uri uri;
    mc_parse_uri(arena, input, &uri);
    for (mc_span rest = input, found; (found = mc_next_uri(arena, &rest, &uri)).at;)
        g_assert_true(mc_contains(input, found));
    mc_arena_free(arena);
}

static void fuzz_keys(mc_span input)
{
    mc_session_free(session_with(input, NULL));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const struct {
        const char *name;
        void (*run)(mc_span input);
    } targets[] = {
        {"message", fuzz_message}, {"xml", fuzz_xml},       {"mime", fuzz_mime},
        {"uri", fuzz_uri},         {"keys", fuzz_keys},     {"mikey", fuzz_mikey},
        {"kms", fuzz_kms},         {"mcdata", fuzz_mcdata}, {"indirect", fuzz_indirect},
    };
    static void (*run)(mc_span input);
    for (size_t i = 0; !run; i++) {
        g_assert_cmpuint(i, <, G_N_ELEMENTS(targets));
        support_init();
        run = g_strcmp0(g_getenv("MCSEC_FUZZ_TARGET"), targets[i].name) == 0 ? targets[i].run : NULL;
    }
    run(mc_octets(data, size));
    return 0;
}
