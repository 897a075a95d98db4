/* The targets that call one parser of formats/ each, for MIKEY, MCData and KMS responses. */
#include "fuzz.h"

#include "formats/mcdata/mcdata.h"
#include "formats/mikey/mikey.h"
#include "formats/signs.h"
#include "formats/xml/kms.h"

FUZZ_TARGET(i_message)
{
    mc_i_message message;
    if (!mc_i_message_parse(input, &message)) {
        g_assert_true(mc_may_be_sakke(input));
        g_assert_cmpuint(message.sakke.len, ==, MC_SAKKE_DATA_SIZE);
        /* All that is used of a signed message is covered by its signature. */
        const mc_span covered = message.signature.at ? message.signed_octets : message.whole;
        const mc_span used[] = {message.sakke,         message.sakke_to_self, message.key_parameters,
                                message.initiator.uri, message.responder.uri, message.initiator.kms_uri};
        expect_within(input, covered);
        for (size_t i = 0; i < G_N_ELEMENTS(used); i++)
            expect_within(covered, used[i]);
    }
    mc_arena *arena = mc_arena_new();
    for (mc_mikey_encoding encoding = 0; encoding < MC_MIKEY_ENCODING_COUNT; encoding++) {
        mc_span rest = input;
        for (mc_found_mikey found; (found = mc_next_mikey(arena, &rest, encoding)).octets.at;) {
            g_assert_true(mc_marks_in(input) & MC_MARK_KEYING);
            g_assert_null(mc_i_message_parse(found.octets, &message));
            expect_within(input, found.text);
        }
    }
    mc_arena_free(arena);
}

static void check_readings(mc_span input, const mc_readings *readings)
{
    for (size_t i = 0; i < readings->count; i++) {
        const mc_sealed *sealed = &readings->list[i].sealed;
        g_assert_cmpuint(sealed->tag.len, ==, MC_GCM_TAG_SIZE);
        g_assert_cmpuint(sealed->iv.len, >=, MC_GCM_IV_SIZE);
        expect_within(sealed->associated, sealed->iv);
        expect_within(input, mc_between(sealed->associated.at, mc_end(sealed->tag)));
        expect_within(input, readings->list[i].mikey);
    }
}

FUZZ_TARGET(key_parameters)
{
    const mc_readings readings = mc_key_parameters_sealed(input);
    check_readings(input, &readings);
    mc_arena *arena = mc_arena_new();
    const mc_key_parameters parameters = mc_key_parameters_parse(arena, input);
    g_assert_true(!parameters.text || mc_is_text(mc_str(parameters.text)));
    g_assert_true(!parameters.groups || mc_is_text(mc_str(parameters.groups)));
    g_assert_true(parameters.are_known || !parameters.validity.is_revoked);
    mc_arena_free(arena);
}

FUZZ_TARGET(protected_payload)
{
    const mc_readings readings = mc_protected_parse(input);
    check_readings(input, &readings);
    expect_within(input, mc_authenticated_original(input));
    g_assert_true(!mc_hides_protected(mc_skip(input, 1)) || mc_hides_protected(input));
}

static void check_content(mc_span input, mc_data_content content)
{
    MC_EACH (const mc_data_field, field, content.fields) {
        expect_within(input, field->octets);
        g_assert_true(mc_is_text(mc_str(field->text)));
    }
    MC_EACH (const mc_data_nested, nested, content.nested)
        expect_within(input, nested->element);
    g_assert_true(content.nested.count || content.unchecked || !mc_hides_protected(input));
}

FUZZ_TARGET(data_message)
{
    mc_arena *arena = mc_arena_new();
    check_content(input, mc_data_parse(arena, input));
    check_content(input, mc_data_parse_payloads(arena, input));
    g_assert_true(!mc_starts_as_protected(input) || !mc_protected_parse(input).count ||
                  (mc_is_protected_message(arena, input) && mc_looks_like_protected_data(input)));
    mc_arena_free(arena);
}

FUZZ_TARGET(kms_response)
{
    mc_parsing parsing = {.arena = mc_arena_new(), .parser = mc_xml_parser_new()};
    mc_fault fault;
    mc_kms_content content = {0};
    const mc_document *document = mc_parse_document(&parsing, input, MC_ABSENT, &fault);
    if (document)
        mc_kms_parse(parsing.arena, document->root, &content);
    MC_EACH (const mc_kms_certificate, certificate, content.certificates)
        g_assert_true(certificate->period && certificate->kms_uri.len);
    MC_EACH (const mc_kms_key_set, set, content.key_sets)
        g_assert_true(!set->decryption_key.sealed || set->decryption_key.sealed->kind == MC_KMS_SEALED_KEY);
    MC_EACH (const mc_kms_protection, protection, content.protections)
        g_assert_true(!mc_signs_enclosed_record(protection->element) ||
                      mc_signs_kms_record(protection->element));
    g_assert_true(!mc_find(input, mc_str("<UserDecryptKey>")) || mc_shows_kms_material(input));
    mc_arena_free(parsing.arena);
    mc_xml_parser_free(parsing.parser);
}
