/* The targets that call one parser of formats/ each, for SIP, MIME, XML and access tokens. */
#include "fuzz.h"

#include "formats/key_name.h"
#include "formats/service.h"
#include "formats/signs.h"
#include "formats/sip/bodies.h"
#include "formats/sip/sip.h"
#include "formats/sip/url.h"
#include "formats/xml/document.h"
#include "formats/xml/service_config.h"
#include "formats/xml/uri.h"

FUZZ_TARGET(sip)
{
    mc_sip sip;
    const char *start = mc_sip_find(input);
    if (!mc_sip_parse(start ? mc_between(start, mc_end(input)) : input, &sip))
        return;
    expect_within(input, mc_sip_octets(&sip));
    expect_within(sip.headers.block, mc_sip_branch(&sip));
    expect_within(sip.headers.block, mc_sip_sequence(&sip));
    expect_within(sip.headers.block, mc_parameter(sip.headers.values[MC_CONTENT_TYPE], "boundary"));
    g_assert_true(!mc_sip_has_warning(&sip, 139) || mc_find(input, mc_str("139")));
}

FUZZ_TARGET(content_range)
{
    mc_content_range range;
    if (mc_content_range_parse(input, &range))
        g_assert_true(range.size && (!range.total || range.offset + range.size <= range.total));
}

/* The input is a part: its headers say how its body is read. */
FUZZ_TARGET(part)
{
    mc_parsing parsing = {.arena = mc_arena_new()};
    mc_headers headers;
    mc_headers_parse(input, &headers);
    const mc_span type = headers.values[MC_CONTENT_TYPE];
    mc_span body = mc_skip(input, headers.block.len);
    const mc_external_body external = mc_external_body_parse(headers.block, type, body);
    expect_within(input, external.url);
    expect_within(input, external.inner_headers);
    mc_parse_date(external.expiration);
    mc_salvage(&parsing, body);
    mc_multipart multipart;
    const bool has_parts = !mc_decode_body(&parsing, &headers, &body) &&
                           mc_multipart_start(&multipart, body, mc_parameter(type, "boundary"));
    for (mc_span part; has_parts && mc_multipart_next(&multipart, &part);)
        expect_within(body, part);
    mc_arena_free(parsing.arena);
}

/* The input is a URL, a NUL, and the document that it selects from. */
FUZZ_TARGET(selector)
{
    mc_parsing parsing = {.arena = mc_arena_new(), .parser = mc_xml_parser_new()};
    mc_url url;
    mc_fault fault;
    mc_span rest = input;
    const bool has_selector = mc_url_parse(parsing.arena, mc_split(&rest, '\0'), &url) && url.selector.at;
    const mc_document *document = mc_parse_document(&parsing, rest, MC_ABSENT, &fault);
    g_assert_true(document || fault.reason);
    mc_selection selected = {0};
    if (document && has_selector &&
        !mc_select(parsing.arena, document->root, url.selector, url.query, &selected))
        expect_within(document->text, mc_extent_of(selected.element)->whole);
    mc_requirements required = {0};
    g_assert_true(mc_service_config_parse(rest, &required) || document);
    mc_xml_parser_free(parsing.parser);
    mc_arena_free(parsing.arena);
}

/* The short cut must never spare a text that holds something. */
FUZZ_TARGET(uri)
{
    mc_arena *arena = mc_arena_new();
    const bool may_hide = mc_text_may_hide_content(input);
    mc_encrypted_uri uri;
    g_assert_true(may_hide || !(mc_parse_uri(arena, input, &uri) || mc_shows_protection(input)));
    mc_uri_search search = {.rest = input};
    for (mc_span found; (found = mc_next_uri(arena, &search, &uri)).at;) {
        g_assert_true(may_hide && mc_contains(input, found));
        expect_within(uri.key_id, mc_key_name_parse(uri.key_id).text);
    }
    mc_arena_free(arena);
}

FUZZ_TARGET(claims)
{
    mc_arena *arena = mc_arena_new();
    for (size_t i = 0; i < MC_SERVICE_COUNT; i++) {
        const mc_span value = mc_find_claim(input, mc_user_claims[i]);
        const char *text = mc_string_claim(arena, input, mc_user_claims[i]);
        expect_within(input, value);
        g_assert_true(!value.len || mc_find(mc_between(input.at, value.at), mc_str(mc_user_claims[i])));
        g_assert_true(!text || (mc_starts(value, "\"") && mc_is_text(mc_str(text)) && !strchr(text, '"')));
    }
    mc_arena_free(arena);
}
