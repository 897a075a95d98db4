#include "open/opening.h"

#include "base/codec.h"
#include "formats/sip/bodies.h"

enum {
    MAX_HEADERS = 16,
    MAX_VALUE_SIZE = 64 << 10,
    MAX_FORMS = 5,
    SHA1_SIZE = 20,
};

typedef struct {
    mc_opening *opening;
    const mc_part *part;
    mc_indirect *reference;
    /* RFC 4483 does not say what of a selected node is hashed and measured, so each likely form is tried. */
    mc_span forms[MAX_FORMS];
    size_t form_count;
} job;

/* What is selected can be shown only when it has been walked. */
struct mc_pending_indirect {
    mc_pending_indirect *next;
    mc_indirect *reference;
    mc_selection selected;
    const mc_part *copy;
};

static void add_form(job *j, mc_span octets)
{
    if (octets.at && j->form_count < MAX_FORMS)
        j->forms[j->form_count++] = octets;
}

static bool has_attributes(const xmlNode *element)
{
    if (mc_is_element(element, MC_NS_XMLENC, "EncryptedData"))
        return false;
    for (const xmlAttr *attribute = element->properties; attribute; attribute = attribute->next)
        if (strcmp(mc_local_name(attribute->name, attribute->ns), "type") != 0)
            return true;
    MC_EACH_ELEMENT (child, element)
        if (has_attributes(child))
            return true;
    return false;
}

/* A selected element is shown by its text if that is all it has to say, and else as markup. */
static mc_span value_of(const mc_result *result, const mc_selection *selected, const mc_part *copy)
{
    mc_arena *arena = result->arena;
    const mc_item *first_item = result->items.first;
    while (first_item && first_item->part != copy)
        first_item = first_item->next;
    const bool is_single = first_item && !(first_item->next && first_item->next->part == copy);
    if (selected->attribute)
        return first_item ? mc_str(first_item->text) : mc_attribute_value(selected->attribute);
    const mc_span text = mc_text(arena, selected->element);
    if (!has_attributes(selected->element) &&
        (is_single ? !text.len || first_item->kind == MC_ITEM_URI : text.len && !first_item))
        return is_single ? mc_str(first_item->text) : text;
    return copy->edits ? mc_restore(arena, copy->edits, MC_TYPES_NORMAL)
                       : mc_extent_of(selected->element)->whole;
}

static void walk_selection(job *j, mc_document *xml, const mc_selection *selected, mc_span content)
{
    mc_opening *opening = j->opening;
    mc_result *result = opening->result;
    /* A part in a scope of its own: the message's signatures and Call-ID have no bearing on it. */
    mc_part *copy = MC_ADD(opening->arena, result->parts, mc_part, .scope = MC_NEW(opening->arena, mc_scope),
                           .type = mc_classify("application/xml"), .body = content, .wire = j->part->wire,
                           .is_indirect = true);
    mc_add_walk(opening, mc_add_source(opening, xml, copy, NULL), selected->element, selected->attribute);
    opening->pending_indirects = MC_MAKE(opening->arena, mc_pending_indirect, opening->pending_indirects,
                                         j->reference, *selected, copy);
}

void mc_show_external_values(mc_opening *opening)
{
    for (const mc_pending_indirect *pending = opening->pending_indirects; pending; pending = pending->next) {
        const mc_span value = value_of(opening->result, &pending->selected, pending->copy);
        pending->reference->value =
            value.at ? mc_copy_text(opening->arena, mc_head(value, MAX_VALUE_SIZE)) : NULL;
        MC_EACH (const mc_item, item, opening->result->items)
            pending->reference->is_decrypted |= item->text && item->text == value.at;
        pending->reference->holds_token = pending->copy->holds_token;
        opening->result->is_mc = opening->result->is_mc || value.at;
    }
}

static bool select_in(job *j, const mc_url *url, const mc_found_document *found)
{
    mc_opening *opening = j->opening;
    mc_check *check = &j->reference->check;
    mc_span content = found->content;
    const bool is_attribute = found->is_node && !mc_starts(mc_trim(content), "<");
    add_form(j, content);
    if (is_attribute) {
        const mc_span value = mc_unwrap(mc_unwrap(mc_trim(content), '"', '"'), '\'', '\'');
        const char *quote = mc_find_char(value, '"') ? "'" : "\"";
        content = mc_str(mc_join(opening->arena, "<node value=", quote, mc_copy_text(opening->arena, value),
                                 quote, "/>", NULL));
    }
    mc_fault fault;
    mc_document *xml = mc_parse_document(&opening->parsing, content, MC_ABSENT, &fault);
    if (!xml)
        return mc_fail(check, fault.reason == MC_REASON_LIMIT ? MC_REASON_LIMIT : MC_REASON_NO_DOCUMENT,
                       mc_join(opening->arena, "it cannot be used: ", fault.detail, NULL));
    if (mc_find(xml->text, mc_str("KmsResponse")) || mc_find(xml->text, mc_str("UserDecryptKey")))
        return mc_fail(check, MC_REASON_NO_DOCUMENT, "it holds key material, which is never shown");

    mc_selection selected = {xml->root, is_attribute ? xml->root->properties : NULL};
    const char *cause = url->selector.at && !found->is_node
                            ? mc_select(opening->arena, xml->root, url->selector, url->query, &selected)
                            : NULL;
    if (cause)
        return mc_fail(check, MC_REASON_NO_NODE, cause);
    if (selected.attribute) {
        const mc_span written = mc_attribute_text(selected.attribute);
        add_form(j, written);
        add_form(j,
                 mc_octets(written.at - 1, written.len + 2)); /* with its quotes, as RFC 4825 7.7 sends it */
        add_form(j, mc_attribute_value(selected.attribute));
    } else if (url->selector.at) {
        add_form(j, mc_extent_of(selected.element)->whole);
    }
    walk_selection(j, xml, &selected, content);
    return true;
}

static void check_hash(job *j, mc_span text)
{
    mc_arena *arena = j->opening->arena;
    mc_span stated = mc_hex_decode(arena, text);
    if (stated.len != SHA1_SIZE)
        stated = mc_base64_decode(arena, text, NULL);
    if (stated.len != SHA1_SIZE) {
        mc_fail(&j->reference->check, MC_REASON_UNSUPPORTED,
                "the hash is not a SHA-1 value in hex or base64");
        return;
    }
    j->reference->hash_status = MC_BAD;
    for (size_t i = 0; i < j->form_count; i++) {
        uint8_t computed[SHA1_SIZE];
        mc_digest(MC_SHA1, j->forms[i], computed);
        if (mc_same(stated, mc_octets(computed, sizeof computed)))
            j->reference->hash_status = MC_GOOD;
    }
    if (j->reference->hash_status == MC_BAD)
        mc_fail(&j->reference->check, MC_REASON_HASH_MISMATCH, j->reference->url);
}

static void check_size(job *j)
{
    mc_indirect *reference = j->reference;
    reference->size_status = MC_BAD;
    for (size_t i = 0; i < j->form_count; i++)
        if (j->forms[i].len == reference->size)
            reference->size_status = MC_GOOD;
    if (reference->size_status != MC_GOOD && reference->hash_status != MC_GOOD)
        mc_fail(&reference->check, MC_REASON_SIZE_MISMATCH, NULL);
}

static void resolve(job *j, const mc_external_body *body, const mc_url *url)
{
    mc_opening *opening = j->opening;
    mc_indirect *reference = j->reference;
    if (opening->parsing.budget.decoded_octets > MC_MAX_DECODED_OCTETS) {
        mc_fail(&reference->check, MC_REASON_LIMIT, "too much content is referred to");
        return;
    }
    const mc_found_document found =
        mc_documents_find(opening->library, opening->arena, url, opening->input->frame);
    opening->parsing.budget.decoded_octets += found.content.len;
    reference->frame = found.frame;
    if (found.reason)
        mc_fail(&reference->check, found.reason, found.detail);
    if (found.reason || !select_in(j, url, &found))
        return;
    if (body->hash.len)
        check_hash(j, body->hash);
    if (reference->has_size)
        check_size(j);
}

static mc_indirect *describe(mc_opening *opening, const mc_part *part, const mc_external_body *body)
{
    mc_arena *arena = opening->arena;
    mc_indirect *reference = MC_NEW(arena, mc_indirect);
    uint64_t size = 0;
    reference->check.wire = mc_wire_of(opening, part, part->content_type);
    reference->url = mc_copy_text_or_null(arena, body->url);
    reference->expiration = mc_copy_text_or_null(arena, body->expiration);
    reference->hash = mc_copy_text_or_null(arena, body->hash);
    reference->has_size = mc_parse_number(body->size, &size);
    reference->size = (uint32_t)MIN(size, UINT32_MAX);
    reference->hash_status = reference->size_status = MC_UNVERIFIED;
    reference->headers =
        memset(mc_alloc(arena, (MAX_HEADERS + 1) * sizeof(char *)), 0, (MAX_HEADERS + 1) * sizeof(char *));
    mc_span rest = body->inner_headers;
    for (size_t count = 0; count < MAX_HEADERS && mc_trim(rest).len;) {
        const mc_span line = mc_trim(mc_next_line(&rest));
        if (line.len)
            reference->headers[count++] = mc_copy_text(arena, line);
    }
    return reference;
}

/* A folded URL has blanks that are not part of it (RFC 2017 3.1), but a quoted value in a selector may too.
 */
static mc_span unfold(mc_arena *arena, mc_span url)
{
    GString *joined = g_string_new(NULL);
    while (url.len) {
        const mc_span line = mc_trim(mc_next_line(&url));
        mc_append(joined, line);
    }
    return mc_unescape_quoted(arena, mc_take(arena, joined));
}

void mc_open_external_body(mc_opening *opening, mc_part *part)
{
    mc_result *result = opening->result;
    mc_external_body body = mc_external_body_parse(part->headers, part->content_type, part->body);
    body.url = unfold(opening->arena, body.url);
    /* Over HTTP it is MCData's file upload (TS 24.282 10.2.2), which hides nothing. */
    if (opening->input->carrier != MC_OVER_SIP)
        return;
    if (result->indirects.count == MC_MAX_INDIRECTS) {
        mc_add_problem(opening->result, MC_REASON_LIMIT, "too many external bodies", part->wire);
        return;
    }
    job j = {.opening = opening, .part = part, .reference = describe(opening, part, &body)};
    MC_APPEND(result->indirects, j.reference);
    mc_url url;
    const bool is_http = mc_url_parse(opening->arena, body.url, &url);
    if (part->state == MC_PART_CUT)
        mc_fail(&j.reference->check, MC_REASON_INCOMPLETE, NULL);
    else if (!is_http || (body.access_type.len && !mc_equals_nocase(body.access_type, "URL")))
        mc_fail(&j.reference->check, MC_REASON_UNSUPPORTED, "the external body has no http or https URL");
    else
        resolve(&j, &body, &url);
    j.reference->expiry = mc_parse_date(body.expiration);
    j.reference->is_https = url.is_https;
    /* Others use indirection too, for pictures and session descriptions. */
    result->is_mc = result->is_mc || url.selector.at || mc_find_nocase(body.url, "xcap") ||
                    mc_find_nocase(body.inner_headers, "xml");
}

void mc_remember_document(mc_opening *opening)
{
    const mc_input *input = opening->input;
    const mc_part *body = opening->result->root;
    mc_url url;
    if (!input->is_first_visit || body->is_from_kms || (input->is_cut && !input->is_put) ||
        (!mc_is_xml(body) && body->type.kind != MC_BODY_XCAP_ATTRIBUTE) ||
        !mc_url_parse(opening->arena, input->url, &url))
        return;
    mc_documents_add(opening->library, &url, body->state == MC_PART_CUT ? MC_ABSENT : body->body,
                     input->is_put, input->frame);
}
