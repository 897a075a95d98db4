/* The targets that take a message or a body along the whole path of the core. */
#include "fuzz.h"
#include "support.h"

#include "formats/mcdata/msrp.h"
#include "formats/xml/document.h"
#include "result/rewrite.h"

#include <libxml/c14n.h>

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

FUZZ_TARGET(message)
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

FUZZ_TARGET(xml)
{
    fuzz_body("application/vnd.3gpp.mcptt-info+xml", input);
}

FUZZ_TARGET(mime)
{
    fuzz_body("multipart/mixed;boundary=mc-boundary", input);
}

FUZZ_TARGET(mikey)
{
    fuzz_body("application/mikey", input);
}

FUZZ_TARGET(kms)
{
    fuzz_body("application/xml", input);
}

FUZZ_TARGET(mcdata)
{
    fuzz_body("application/vnd.3gpp.mcdata-payload", input);
}

/* The input is a SIP message that may announce a file, and then the download. */
FUZZ_TARGET(file)
{
    mc_session *session = new_session();
    session->means.keeps_files = input.len % 2;
    mc_sip sip;
    mc_span body = input;
    if (mc_sip_parse(input, &sip)) {
        present(mc_analyse(session, &(mc_input){.octets = mc_sip_octets(&sip), .frame = 1}), input);
        body = mc_between(mc_end(sip.body), mc_end(input));
    }
    for (uint32_t frame = 2; frame <= 3; frame++) {
        const mc_input download = {.carrier = MC_OVER_HTTP,
                                   .transfer = MC_DOWNLOAD,
                                   .octets = body,
                                   .url = mc_str("http://content.example.org/a"),
                                   .is_cut = frame == 3,
                                   .frame = frame};
        mc_result *result = mc_analyse(session, &download);
        MC_EACH (const mc_file, file, result->files)
            g_assert_true(!file->content.at || (mc_is_good_file(file) && file->content.len == file->size));
        g_assert_true(!download.is_cut || result->verdict != MC_GOOD);
        present(result, input);
    }
    mc_session_free(session);
}

/* Each chunk goes to the core as a message. Its framing must not depend on where a segment ends. */
FUZZ_TARGET(msrp)
{
    mc_session *session = new_session();
    uint32_t frame = 0;
    mc_span rest = input;
    for (const char *start; (start = mc_msrp_find(rest));) {
        rest = mc_between(start, mc_end(input));
        const size_t head_size = mc_msrp_head_size(rest, &(size_t){0});
        if (!head_size)
            break;
        const mc_msrp_head head = mc_msrp_parse_head(mc_head(rest, head_size));
        const mc_msrp_chunk chunk = mc_msrp_frame(rest, head_size, 0);
        const mc_msrp_chunk early =
            mc_msrp_frame(mc_head(rest, MAX(head_size, chunk.size - 1)), head_size, 0);
        g_assert_true(!early.flag && mc_same(chunk.body, mc_msrp_frame(rest, head_size, early.size).body));
        expect_within(rest, chunk.body);
        const mc_input message = {
            .carrier = MC_OVER_MSRP,
            .octets = chunk.body,
            .content_type = head.headers.values[MC_CONTENT_TYPE],
            .is_cut = chunk.flag != MC_MSRP_LAST,
            .msrp = {.from = mc_hash_msrp_path(head.from_path), .to = mc_hash_msrp_path(head.to_path)},
            .is_first_visit = true,
            .frame = ++frame};
        present(mc_analyse(session, &message), input);
        rest = mc_skip(rest, chunk.size);
    }
    mc_session_free(session);
}

FUZZ_TARGET(monp)
{
    g_assert_true(!mc_is_monp(input, false, false) || mc_is_monp(input, true, false));
    mc_session *session = new_session();
    const mc_input message = {.carrier = MC_OVER_MONP, .octets = input, .is_first_visit = true, .frame = 1};
    present(mc_analyse(session, &message), input);
    mc_session_free(session);
}

/* The input is a document, a NUL, and a SIP message that refers to it. */
FUZZ_TARGET(indirect)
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

static void compare_forms(mc_parsing *parsing, const mc_document *document, xmlNode *element)
{
    for (mc_c14n_mode mode = MC_C14N_INCLUSIVE; mode <= MC_C14N_INCLUSIVE_11; mode++) {
        const mc_c14n method = {.mode = mode, .with_comments = true};
        mc_fault ignored = {0};
        const mc_span full = mc_canonicalise_in_full(parsing, document, element, NULL, &method, &ignored);
        g_assert_true(!full.at ||
                      mc_same(full, mc_canonicalise(parsing, document, element, NULL, &method, &ignored)) ||
                      ignored.reason);
    }
    MC_EACH_ELEMENT (child, element)
        compare_forms(parsing, document, child);
}

static void ignore_error(void *context G_GNUC_UNUSED, const char *format G_GNUC_UNUSED, ...)
{
}

/* Our tree must have the canonical form that libxml2's own has, and the short cut must agree with libxml2. */
FUZZ_TARGET(c14n)
{
    mc_parsing parsing = {.parser = mc_xml_parser_new(), .arena = mc_arena_new(), .takes_short_cuts = true};
    mc_fault fault;
    mc_fault ignored = {0};
    xmlSetGenericErrorFunc(NULL, ignore_error);
    const mc_document *document = mc_parse_document(&parsing, input, MC_ABSENT, &fault);
    const mc_span ours = document ? mc_canonicalise(&parsing, document, NULL, NULL,
                                                    &(mc_c14n){.with_comments = true}, &ignored)
                                  : MC_ABSENT;
    /* libxml2's own tree gives a namespace name with an ampersand a wrong canonical form. */
    if (ours.at && !document->has_escaped_namespace) {
        xmlDoc *reference = xmlReadMemory(document->text.at, (int)document->text.len, NULL, NULL,
                                          XML_PARSE_IGNORE_ENC | XML_PARSE_NOERROR | XML_PARSE_NOWARNING);
        xmlChar *theirs = NULL;
        g_assert_cmpint(xmlC14NDocDumpMemory(reference, NULL, XML_C14N_1_0, NULL, 1, &theirs), >, 0);
        g_assert_cmpstr(ours.at, ==, (const char *)theirs);
        xmlFree(theirs);
        xmlFreeDoc(reference);
        compare_forms(&parsing, document, document->root);
    }
    mc_arena_free(parsing.arena);
    mc_xml_parser_free(parsing.parser);
}

FUZZ_TARGET(keys)
{
    mc_session_free(session_with(input, NULL));
}
