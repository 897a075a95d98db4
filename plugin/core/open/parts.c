#include "open/parts.h"

#include "base/charset.h"
#include "formats/signs.h"
#include "formats/uri_search.h"
#include "open/indirect.h"
#include "open/kms.h"
#include "open/mcdata.h"
#include "open/split.h"
#include "open/uri.h"

bool mc_xml_may_be_mc(mc_span body)
{
    return mc_find(body, mc_str("3gpp")) || mc_find(body, mc_str("EncryptedData")) ||
           mc_find(body, mc_str("SignatureValue")) || mc_find(body, mc_str("KmsResponse")) ||
           mc_find(body, mc_str("GKTP")) || mc_may_hold_uri(body) || mc_wide_charset(body);
}

/* Whether a body that does not parse shows MC content all the same. */
static bool shows_mc_content(const mc_part *part)
{
    return part->type.use >= MC_TYPE_MC || mc_find(part->body, mc_str("urn:3gpp:ns:mc")) ||
           mc_find_nocase(part->body, "@mc1-encrypt") || mc_find_nocase(part->body, ";alg=128-aes-gcm") ||
           (part->type.use == MC_TYPE_SHARED && mc_find(part->body, mc_str("EncryptedData")));
}

/* A body that stops early may have been cut by a short Content-Length. */
static bool may_be_cut(const mc_opening *opening, const mc_part *part, const mc_fault *fault)
{
    const mc_input *input = opening->input;
    const mc_span after = mc_octets(mc_end(input->octets), input->octets_after);
    return part->state != MC_PART_WHOLE ||
           (fault->ends_early && !part->parent && (input->is_stream || mc_find_char(after, '>')));
}

static void report_fault(mc_opening *opening, mc_part *part, mc_fault fault)
{
    if (fault.reason == MC_REASON_MALFORMED && may_be_cut(opening, part, &fault)) {
        fault = (mc_fault){MC_REASON_INCOMPLETE, "the body ends inside an XML document", true};
        part->state = MC_PART_CUT;
    }
    const bool is_mc = shows_mc_content(part);
    opening->result->is_mc = opening->result->is_mc || is_mc;
    if (fault.reason == MC_REASON_INCOMPLETE || part->type.kind == MC_BODY_SIGNATURES)
        part->scope->coverage_unknown = true;
    /* A broken sibling that hides nothing is not ours to judge. */
    if (is_mc || fault.reason != MC_REASON_MALFORMED || mc_xml_may_be_mc(part->body))
        mc_add_problem(opening->result, fault.reason,
                       mc_format(opening->arena, "%s: %s", part->type.name, fault.detail), part->wire);
}

static void open_xml(mc_opening *opening, mc_part *part)
{
    mc_fault fault;
    mc_document *xml =
        mc_parse_document(&opening->parsing, part->body, mc_parameter(part->content_type, "charset"), &fault);
    mc_source *document = mc_add_source(opening, xml, part, NULL);
    if (!document) {
        report_fault(opening, part, fault);
        return;
    }
    if (part->state == MC_PART_OPEN_ENDED)
        part->state = MC_PART_WHOLE;
    opening->result->is_mc = opening->result->is_mc || document->xml->has_mc_namespace;

    if (!mc_note_kms_response(opening, document))
        mc_add_walk(opening, document, document->xml->root, NULL);
}

static void open_header_text(mc_opening *opening, mc_part *part, mc_span name, mc_span text)
{
    mc_arena *arena = opening->arena;
    mc_encrypted_uri uri;
    mc_uri_search search = {.rest = text};
    for (mc_span found; (found = mc_next_uri(arena, &search, &uri)).at;) {
        uri.variants |= MC_VARIANT(URI_IN_HEADER);
        const mc_item *item = mc_decrypt_uri(opening, &uri, mc_copy_name(arena, name), part, part->under,
                                             mc_wire_of(opening, part, found));
        if (!item)
            return;
        if (!item->text)
            continue;
        if (!part->header_edits)
            part->header_edits = mc_edits_new(arena, part->headers);
        /* A line end in the plaintext must not start a header of its own. */
        const char *escaped = mc_join_uri(arena, mc_str(item->text), uri.clear_headers).at;
        g_autofree char *safe = g_uri_escape_string(
            escaped, G_URI_RESERVED_CHARS_GENERIC_DELIMITERS G_URI_RESERVED_CHARS_SUBCOMPONENT_DELIMITERS "%",
            TRUE);
        mc_add_edit(arena, part->header_edits, MC_EDIT_MARKUP, found, mc_copy(arena, mc_str(safe)));
    }
}

static void open_sip_headers(mc_opening *opening, mc_part *part)
{
    mc_span rest = part->headers;
    open_header_text(opening, part, mc_str("Request-URI"), mc_next_line(&rest));
    /* A header that the capture cut short is not a malformed one. */
    for (mc_header header; mc_next_header(&rest, &header) && rest.len;)
        open_header_text(opening, part, header.name, header.value);
}

/* In the preamble or the epilogue, which receivers are to ignore (RFC 2046 5.1.1). */
static bool has_protection_outside_parts(const mc_part *multipart)
{
    const mc_part *last = multipart->first_child;
    if (!last || multipart->scope->coverage_unknown)
        return false;
    while (last->next_sibling)
        last = last->next_sibling;
    return mc_shows_protection(mc_between(multipart->body.at, multipart->first_child->headers.at)) ||
           mc_shows_protection(mc_between(mc_end(last->encoded), mc_end(multipart->body)));
}

void mc_report_unread_protection(mc_opening *opening)
{
    MC_EACH (const mc_part, part, opening->result->parts) {
        if (part->type.kind == MC_BODY_MULTIPART && has_protection_outside_parts(part))
            mc_add_problem(opening->result, MC_REASON_UNSUPPORTED,
                           "protected XML before the first boundary or after the last", part->wire);
        else if (part->type.kind == MC_BODY_OTHER && mc_starts(mc_trim(part->body), "<") &&
                 mc_shows_protection(part->body))
            mc_add_problem(opening->result, MC_REASON_UNSUPPORTED,
                           mc_format(opening->arena, "protected XML in a part of type %s", part->type.name),
                           part->wire);
    }
}

void mc_open_part(mc_opening *opening, mc_part *part)
{
    if (part->is_sip && mc_may_hold_uri(part->headers))
        open_sip_headers(opening, part);
    if (mc_is_xml(part))
        open_xml(opening, part);
    else if (part->type.kind == MC_BODY_MCDATA && part->body.len)
        mc_open_data_body(opening, part);
    else if (part->type.kind == MC_BODY_EXTERNAL)
        mc_open_external_body(opening, part);
}
