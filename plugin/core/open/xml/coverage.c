#include "open/xml/xml.h"

#include "formats/xml/kms.h"

static bool is_signature(const xmlNode *node)
{
    return mc_is_element(node, MC_NS_XMLDSIG, "Signature");
}

bool mc_cover_element(const mc_found_signature *found, xmlNode *element)
{
    const xmlNode *root = found->document->xml->root;
    const xmlNode *signature = found->element;
    if (mc_signs_enclosed_record(signature) &&
        (element == signature->parent || element->parent == signature->parent))
        return !is_signature(element);
    if (element != root && (element->parent != root ||
                            (signature != root && signature->parent != root && signature->parent != element)))
        return false;
    if (is_signature(element) || (signature == root && !mc_is_element(element, MC_NS_XMLDSIG, "Object")))
        return false;
    ((mc_extent *)element->_private)->is_signed = true;
    return true;
}

/* An unsigned root may wrap signed elements, if it says nothing itself. */
static bool is_mere_wrapper(const xmlNode *root, bool is_from_kms)
{
    for (const xmlAttr *attribute = root->properties; attribute; attribute = attribute->next) {
        const mc_span name = mc_str(mc_local_name(attribute->name, attribute->ns));
        if (!mc_equals_nocase(name, "id") && !mc_equals_nocase(name, "version") &&
            !mc_equals(name, "schemaLocation") && !mc_equals(name, "lang"))
            return false;
    }
    bool wraps_something = false;
    for (const xmlNode *child = root->children; child; child = child->next) {
        const bool is_text = child->type == XML_TEXT_NODE || child->type == XML_CDATA_SECTION_NODE;
        if (is_text && mc_trim(mc_str((const char *)child->content)).len)
            return false;
        /* TS 33.180 annex D puts the names of its keys beside the signed response. */
        if (child->type != XML_ELEMENT_NODE || (is_from_kms && (mc_is_element(child, NULL, "TrK-ID") ||
                                                                mc_is_element(child, NULL, "Signature-ID"))))
            continue;
        const bool is_content =
            is_signature(root) ? mc_is_element(child, MC_NS_XMLDSIG, "Object") : !is_signature(child);
        if (is_content && !mc_extent_of(child)->is_signed)
            return false;
        wraps_something |= is_content;
    }
    return wraps_something || is_signature(root);
}

static void cover_signed_documents(const mc_opening *opening)
{
    const mc_source *previous = NULL;
    MC_EACH (const mc_found_signature, found, opening->found_signatures) {
        const mc_source *document = found->document;
        if (previous && previous == document)
            continue;
        bool is_whole_body = true;
        previous = document;
        for (const mc_item *item = document->under; item != NULL && item != document->part->under;
             item = item->outer)
            is_whole_body = is_whole_body && item->check.variants & MC_VARIANT(WHOLE_DOCUMENT);
        if (is_whole_body && (mc_extent_of(document->xml->root)->is_signed ||
                              is_mere_wrapper(document->xml->root, document->is_from_kms)))
            document->part->is_covered = true;
    }
}

static bool is_left_out(const mc_part *part)
{
    if (!mc_is_xml(part) || part->is_signature_list)
        return false;
    for (const mc_part *holder = part; holder; holder = holder->parent)
        if (holder->is_covered)
            return false;
    for (const mc_scope *scope = part->scope; scope; scope = scope->outer)
        if (scope->is_signed || scope->coverage_unknown)
            return !scope->coverage_unknown;
    return false;
}

static void note_authenticated_parts(const mc_result *result, mc_status status)
{
    MC_EACH (const mc_signature, signature, result->signatures)
        MC_EACH (const mc_reference, reference, signature->references)
            if (reference->target && (mc_status_of(&signature->check) == MC_GOOD) == (status == MC_GOOD))
                reference->target->is_authenticated = status == MC_GOOD && reference->target->is_covered;
}

static bool is_register(const mc_part *message, bool may_be_answer)
{
    mc_sip sip;
    return message && mc_sip_parse(message->headers, &sip) && mc_equals(sip.method, "REGISTER") &&
           (may_be_answer || !sip.status);
}

/* A message that encloses a signed one is a signed message. The exception is the third-party REGISTER, which
 * the core network writes and cannot sign (TS 24.379 7.3.2). */
static void sign_enclosing(const mc_part *enclosed)
{
    const mc_part *outer = enclosed->parent;
    while (outer && !outer->is_sip)
        outer = outer->parent;
    if (!outer || outer->scope->is_signed)
        return;
    if (!is_register(outer, false) || !is_register(enclosed, true))
        outer->scope->is_signed = true;
    sign_enclosing(outer);
}

void mc_check_coverage(mc_opening *opening)
{
    cover_signed_documents(opening);
    /* Several signatures may each cover a piece of a part, so all must be good. */
    note_authenticated_parts(opening->result, MC_GOOD);
    note_authenticated_parts(opening->result, MC_BAD);
    MC_EACH (const mc_part, part, opening->result->parts) {
        if (part->is_signature_list)
            part->scope->is_signed = true;
    }
    MC_EACH (const mc_part, part, opening->result->parts)
        if (part->is_sip && part->scope->is_signed)
            sign_enclosing(part);
    MC_EACH (mc_part, part, opening->result->parts) {
        part->is_left_out = is_left_out(part);
        if (part->is_left_out && part->wants_signature)
            mc_add_problem(opening->result, MC_REASON_UNSIGNED_BODY, part->type.name, part->wire);
        /* A Content-ID is there for a signature to refer to. */
        else if (mc_is_xml(part) && part->id.len && part->scope->is_unclosed && !part->scope->is_signed)
            mc_add_problem(opening->result, MC_REASON_INCOMPLETE,
                           "there is no closing boundary, so signatures may have been lost", part->wire);
    }
}
