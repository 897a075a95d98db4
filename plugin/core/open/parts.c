#include "open/opening.h"

#include "base/codec.h"
#include "formats/signs.h"
#include "formats/sip/bodies.h"
#include "formats/xml/kms.h"
#include "open/keying/keying.h"
#include "open/xml/xml.h"

/* A body that stops early may have been cut by a short Content-Length. */
static bool may_be_cut(const mc_opening *opening, const mc_part *part, const mc_fault *fault)
{
    const mc_input *input = opening->input;
    const mc_span after = mc_octets(mc_end(input->octets), input->octets_after);
    return part->state != MC_PART_WHOLE ||
           (fault->ends_early && !part->parent && (input->is_stream || mc_find_char(after, '>')));
}

/* Whether a body that does not parse is MC's all the same. */
static bool is_broken_mc_body(const mc_part *part)
{
    return part->type.use >= MC_TYPE_MC || mc_find(part->body, mc_str("urn:3gpp:ns:mc")) ||
           mc_find_nocase(part->body, "@mc1-encrypt") || mc_find_nocase(part->body, ";alg=128-aes-gcm") ||
           (part->type.use == MC_TYPE_SHARED && mc_shows_protection(part->body));
}

static void report_fault(mc_opening *opening, mc_part *part, mc_fault fault)
{
    if (fault.reason == MC_REASON_MALFORMED && may_be_cut(opening, part, &fault)) {
        fault = (mc_fault){MC_REASON_INCOMPLETE, "the body ends inside an XML document", true};
        part->state = MC_PART_CUT;
    }
    const bool is_mc = is_broken_mc_body(part);
    opening->result->is_mc = opening->result->is_mc || is_mc;
    if (fault.reason == MC_REASON_INCOMPLETE || part->type.kind == MC_BODY_SIGNATURES)
        part->scope->coverage_unknown = true;
    /* A broken sibling that hides nothing is not ours to judge. */
    if (is_mc || fault.reason != MC_REASON_MALFORMED || mc_shows_protection(part->body) ||
        mc_wide_charset(part->body))
        mc_add_problem(opening->result, fault.reason,
                       mc_format(opening->arena, "%s: %s", part->type.name, fault.detail), part->wire);
    if (mc_shows_mc_content(mc_salvage(&opening->parsing, part->body)))
        mc_report_unchecked(opening, part, "an encoding that is not declared", part->wire);
}

static mc_type_use use_by_content(const mc_document *xml)
{
    if (xml->has_mc_namespace)
        return MC_TYPE_MC;
    return mc_is_shared_root(mc_str(mc_local_name(xml->root->name, xml->root->ns))) ? MC_TYPE_SHARED
                                                                                    : MC_TYPE_GENERAL;
}

/* A part is judged by what it holds as well as by its label. */
static void open_xml(mc_opening *opening, mc_part *part)
{
    mc_fault fault;
    mc_document *xml =
        mc_parse_document(&opening->parsing, part->body, mc_parameter(part->content_type, "charset"), &fault);
    const bool is_labelled = mc_is_xml(part);
    /* What does not parse may be anything. */
    part->wants_signature =
        xml ? mc_is_listed_for_signing(&part->type, mc_local_name(xml->root->name, xml->root->ns)) ||
                  mc_shows_protection(xml->text)
            : is_labelled;
    if (!xml && is_labelled)
        report_fault(opening, part, fault);
    const bool is_protected = xml && !is_labelled && mc_shows_protection(xml->text);
    if (!xml)
        return;
    const bool is_foreign = !is_labelled && !is_protected && use_by_content(xml) == MC_TYPE_GENERAL;
    /* Any other document is searched when it is walked. */
    if (is_foreign || mc_is_kms_response(xml->root))
        mc_search_xml_for_mikey(opening, &(mc_source){.xml = xml, .part = part}, xml->root, NULL);
    if (is_foreign)
        return;
    part->is_parsed = true;
    part->xml = xml->text;
    part->type.kind = is_labelled ? part->type.kind : MC_BODY_XML;
    part->type.use = MAX(part->type.use, use_by_content(xml));
    if (part->state == MC_PART_OPEN_ENDED)
        part->state = MC_PART_WHOLE;
    opening->result->is_mc = opening->result->is_mc || xml->has_mc_namespace;
    if (is_protected)
        mc_add_problem(opening->result, MC_REASON_UNSUPPORTED,
                       mc_format(opening->arena,
                                 "protected XML in a part of type %s, which a receiver would not check",
                                 part->type.name),
                       part->wire);
    mc_source *document = mc_add_source(opening, xml, part, NULL);
    if (mc_is_kms_response(xml->root))
        mc_open_kms_document(opening, document);
    else
        mc_add_walk(opening, document, xml->root, NULL);
}

static void open_header(mc_opening *opening, mc_part *part, mc_span name, mc_span text)
{
    if (mc_is_worth_opening(opening, text))
        mc_open_text(opening, &(mc_text_place){MC_IN_HEADER, text, mc_copy_name(opening->arena, name), part,
                                               part->under, mc_wire_of(opening, part, text),
                                               part->header_edits, text});
}

static void open_sip_headers(mc_opening *opening, mc_part *part)
{
    mc_span rest = part->headers;
    part->header_edits = MC_MAKE(opening->arena, mc_edits, .text = part->headers);
    open_header(opening, part, mc_str("Request-URI"), mc_next_line(&rest));
    /* A header that the capture cut short is not a malformed one. */
    for (mc_header header; mc_next_header(&rest, &header) && rest.len;) {
        mc_expect_no_protection(opening, part, header.name, "a header's name",
                                mc_wire_of(opening, part, header.lines));
        open_header(opening, part, header.name.len ? header.name : mc_str("header"), header.value);
    }
}

void mc_open_part(mc_opening *opening, mc_part *part)
{
    if (part->is_sip && mc_is_worth_opening(opening, part->headers))
        open_sip_headers(opening, part);
    if (part->type.kind == MC_BODY_EXTERNAL)
        mc_open_external_body(opening, part);
    else if (part->type.kind == MC_BODY_FILE)
        mc_open_file(opening, part);
    else if (mc_is_xml(part) ||
             (!part->first_child && part->type.kind != MC_BODY_MULTIPART && mc_looks_like_xml(part->body)))
        open_xml(opening, part);
    /* TS 33.180 assigns it no message type, IEIs or algorithm number. */
    if (part->type.kind == MC_BODY_EAR) {
        part->is_parsed = true;
        mc_add_problem(opening->result, MC_REASON_UNSUPPORTED,
                       "the signature of an Element for Authenticating Requests is not checked", part->wire);
    }
    if (part->type.kind == MC_BODY_MCDATA && part->body.len) {
        part->is_parsed = true;
        mc_open_data_body(opening, part);
    }
}
