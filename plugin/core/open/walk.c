#include "open/walk.h"

#include "base/codec.h"
#include "formats/uri_search.h"
#include "open/mikey.h"
#include "open/parts.h"
#include "open/place.h"
#include "open/signature.h"
#include "open/split.h"
#include "result/rewrite.h"
#include "review/review.h"

void mc_add_value(const mc_place *here, const mc_field *field, const char *name, mc_span text, mc_item *item,
                  mc_span wire)
{
    if (field && field->kind == MC_VALUE_LIST_ENTRY) {
        mc_span uri = text = mc_split(&text, '?');
        /* In a subscription to documents the entries are paths. */
        if (mc_find_char(mc_split(&uri, ':'), '/') || mc_starts_nocase(text, "http"))
            return;
    }
    if (!field || !text.len)
        return;
    for (mc_item *holder = item; holder && field->kind == MC_VALUE_ACCESS_TOKEN; holder = holder->outer)
        holder->holds_token = true;
    here->document->part->holds_token |= field->kind == MC_VALUE_ACCESS_TOKEN;
    /* What an external document has in clear was not sent in clear. */
    if (here->skips_values || (here->document->part->is_indirect && !item) ||
        (here->in_configuration && mc_is_location(field->kind)))
        return;
    mc_value *value = MC_NEW(here->analysis->arena, mc_value);
    *value = (mc_value){NULL, field, name, mc_copy_text(here->analysis->arena, text), item, wire};
    MC_APPEND(here->analysis->result->values, value);
    if (item && !item->value)
        item->value = value;
}

/* Walks the body in a URI's headers. Returns the URI with that body's plaintext in place. */
static mc_span walk_uri_body(const mc_place *here, mc_span uri, mc_item *under, mc_span wire)
{
    mc_arena *arena = here->analysis->arena;
    mc_span headers = uri;
    mc_span sent = MC_ABSENT;
    mc_split(&headers, '?');
    mc_part *part = mc_split_uri_headers(here->analysis, here->document->part, under, headers, wire, &sent);
    if (!part)
        return uri;
    mc_receive_mikey_parts(here->analysis);
    mc_open_part(here->analysis, part);
    const mc_span body = mc_rewrite_body(arena, part);
    if (!body.at)
        return uri;
    g_autofree char *own_headers =
        g_uri_escape_bytes((const guint8 *)mc_copy(arena, part->headers).at, part->headers.len, NULL);
    g_autofree char *escaped = g_uri_escape_bytes((const guint8 *)body.at, body.len, NULL);
    return mc_str(mc_format(arena, "%.*s%s%s%.*s", (int)(sent.at - uri.at), uri.at, own_headers, escaped,
                            (int)(mc_end(uri) - mc_end(sent)), mc_end(sent)));
}

/* Opens the URIs in the first `searched` octets. Returns `text` itself if none has given plaintext. */
static mc_span open_uris_in(const mc_place *here, mc_span text, size_t searched, const mc_field *field,
                            const char *name, mc_span wire)
{
    mc_arena *arena = here->analysis->arena;
    mc_edits *edits = mc_edits_new(arena, mc_copy(arena, text));
    mc_uri_search search = {.rest = mc_head(edits->text, searched)};
    mc_encrypted_uri uri;
    for (mc_span found; (found = mc_next_uri(arena, &search, &uri)).at;) {
        uri.variants |= MC_VARIANT(URI_IN_TEXT);
        mc_item *item = mc_decrypt_uri(here->analysis, &uri, name, here->document->part, here->under, wire);
        if (!item)
            break;
        if (!item->text)
            continue;
        mc_add_edit(arena, edits, MC_EDIT_MARKUP, found,
                    mc_join_uri(arena, mc_str(item->text), uri.clear_headers));
        mc_add_value(here, field, item->name, mc_str(item->text), item, wire);
    }
    return edits->list.count ? mc_restore(arena, edits, MC_TYPES_KEPT) : text;
}

static void walk_attribute(const mc_place *here, const xmlAttr *attribute, const char *element)
{
    mc_analysis *analysis = here->analysis;
    const char *local = mc_local_name(attribute->name, attribute->ns);
    const mc_span value = mc_attribute_value(attribute);
    const mc_field *field = mc_find_field(here->root, element, local);
    mc_encrypted_uri uri;
    const bool is_encrypted = mc_parse_uri(analysis->arena, value, &uri);
    const bool may_hold_uri = !is_encrypted && mc_may_hold_uri(value);
    if (!field && !is_encrypted && !may_hold_uri)
        return;
    const char *name =
        mc_join(analysis->arena, mc_copy_name(analysis->arena, mc_str(element)), "/@", local, NULL);
    const mc_span text = mc_attribute_text(attribute);
    const mc_span wire = mc_document_wire(analysis, here->document, text);
    mc_item *item =
        is_encrypted ? mc_decrypt_uri(analysis, &uri, name, here->document->part, here->under, wire) : NULL;
    mc_span restored = value;
    if (item && item->text) {
        mc_add_value(here, field, name, mc_str(item->text), item, wire);
        const mc_span decrypted = walk_uri_body(here, mc_str(item->text), item, wire);
        restored = mc_join_uri(analysis->arena, decrypted,
                               walk_uri_body(here, uri.clear_headers, here->under, wire));
    } else {
        const uint32_t items_before = analysis->result->items.count;
        /* A URI that is only a piece of the value is not the field's value. */
        if (may_hold_uri)
            restored = open_uris_in(here, value, mc_before_uri_body(value).len, NULL, name, wire);
        if (!is_encrypted && analysis->result->items.count == items_before)
            mc_add_value(here, field, name, mc_trim(value), here->under, wire);
        if (is_encrypted || (field && field->kind == MC_VALUE_LIST_ENTRY))
            restored = walk_uri_body(here, restored, here->under, wire);
    }
    if (restored.at != value.at)
        mc_add_edit(analysis->arena, here->edits, MC_EDIT_TEXT, text, restored);
}

/* A group key transport payload of TS 24.481: an I_MESSAGE in hex. */
void mc_receive_gktp(const mc_place *here, mc_span text, mc_span wire)
{
    mc_receive_mikey(here->analysis, here->document->part, mc_hex_decode(here->analysis->arena, text), wire);
}

/* Encrypted URIs in the text of an element that has no child elements. */
static void walk_text(const mc_place *here, const xmlNode *element)
{
    mc_arena *arena = here->analysis->arena;
    const mc_span text = mc_text(arena, element);
    const bool is_gktp = strcmp(here->name, "GKTP") == 0;
    if (!is_gktp && !mc_may_hold_uri(text))
        return;
    const mc_span content = mc_trim(mc_extent_of(element)->content);
    const mc_span wire = mc_document_wire(here->analysis, here->document, content);
    if (is_gktp)
        mc_receive_gktp(here, text, wire);
    const mc_span restored =
        open_uris_in(here, text, text.len, here->field, mc_copy_name(arena, mc_str(here->name)), wire);
    if (restored.at != text.at)
        mc_add_edit(arena, here->edits, MC_EDIT_TEXT, content, restored);
}

mc_edits *mc_edits_for(mc_arena *arena, const mc_document *document)
{
    mc_edits *edits =
        mc_edits_new(arena, document->is_fragment ? mc_extent_of(document->root)->content : document->text);
    if (document->declared_encoding.len && !mc_equals_nocase(document->declared_encoding, "UTF-8"))
        mc_add_edit(arena, edits, MC_EDIT_MARKUP, document->declared_encoding, mc_str("UTF-8"));
    return edits;
}

void mc_walk_children(const mc_place *here, const xmlNode *element)
{
    if (!mc_element_from(element->children))
        walk_text(here, element);
    MC_EACH_ELEMENT (child, element)
        mc_walk_element(*here, child);
}

/* `type`, with or without a prefix (TS 24.379 F.1.3; TS 33.180 writes xsd:type). */
static const xmlAttr *protection_type(const xmlNode *element)
{
    for (const xmlAttr *attribute = element->properties; attribute; attribute = attribute->next) {
        const mc_span value = mc_trim(mc_attribute_value(attribute));
        if (strcmp(mc_local_name(attribute->name, attribute->ns), "type") == 0 &&
            (mc_equals_nocase(value, "Encrypted") || mc_equals_nocase(value, "Normal")))
            return attribute;
    }
    return NULL;
}

static void note_type(const mc_place *here, const xmlNode *element, const mc_field *field,
                      const mc_item *first_item)
{
    const xmlAttr *type = protection_type(element);
    const bool says_encrypted = type && !mc_equals_nocase(mc_trim(mc_attribute_value(type)), "Normal");
    if (says_encrypted && first_item && first_item->text)
        mc_add_edit(here->analysis->arena, here->edits, MC_EDIT_TYPE, mc_attribute_text(type),
                    mc_str("Normal"));

    bool repeated = false;
    const char *fault = NULL;
    const bool is_encrypted = first_item && mc_only_child(element, MC_NS_XMLENC, "EncryptedData", &repeated);
    if (says_encrypted && !first_item && !here->under)
        fault = "has type=\"Encrypted\" but no EncryptedData";
    else if (is_encrypted && type && !says_encrypted)
        fault = "has type=\"Normal\" but holds EncryptedData";
    else if (is_encrypted && !type && field && !mc_is_location(field->kind) &&
             mc_ends_nocase(mc_str(here->root), "info"))
        fault = "holds EncryptedData but has no type=\"Encrypted\"";
    if (fault)
        mc_add_finding(here->analysis, MC_RULE_TYPE_MISMATCH,
                       mc_document_wire(here->analysis, here->document, mc_extent_of(element)->start_tag),
                       "%s %s", mc_local_name(element->name, element->ns), fault);
}

static const mc_field *field_of(const mc_place *here, const xmlNode *element, const char *name)
{
    const bool is_foreign = element->ns && !mc_starts(mc_str((const char *)element->ns->href), "urn:3gpp:");
    return is_foreign ? NULL : mc_find_field(here->root, name, NULL);
}

static void walk_signature(mc_place here, xmlNode *element)
{
    mc_note_signature(here.analysis, here.document, element);
    /* Anyone can add to a Signature without breaking it, so only one that envelops its content is read. */
    if (element != here.document->root)
        return;
    MC_EACH_ELEMENT (child, element)
        if (mc_is_element(child, MC_NS_XMLDSIG, "Object"))
            mc_walk_element(here, child);
}

void mc_walk_element(mc_place here, xmlNode *element)
{
    if (mc_is_element(element, MC_NS_XMLENC, "EncryptedData")) {
        mc_walk_encrypted_data(&here, element);
        return;
    }
    if (mc_is_element(element, MC_NS_XMLDSIG, "Signature")) {
        walk_signature(here, element);
        return;
    }
    const char *name = mc_local_name(element->name, element->ns);
    const mc_field *field = here.field ? NULL : field_of(&here, element, name);
    if (!here.field) {
        here.field = field;
        here.name = name;
    }
    here.in_configuration = here.in_configuration || strcmp(name, "Configuration") == 0;
    for (const xmlAttr *attribute = element->properties; attribute; attribute = attribute->next)
        walk_attribute(&here, attribute, name);

    const mc_result *result = here.analysis->result;
    const mc_item *before = result->items.last;
    mc_walk_children(&here, element);
    const mc_item *first_item = before ? before->next : result->items.first;
    note_type(&here, element, field, first_item);

    const mc_span text = field ? mc_text(here.analysis->arena, element) : MC_ABSENT;
    if (text.len && !(first_item && mc_may_hold_uri(text)))
        mc_add_value(&here, field, mc_copy_name(here.analysis->arena, mc_str(name)), text, here.under,
                     mc_document_wire(here.analysis, here.document, mc_trim(mc_extent_of(element)->content)));
}

/* Two of three signs will do: the media type, the root's name, and nothing but signatures in it. */
static bool is_signature_list(const mc_part *part, const xmlNode *root)
{
    bool has_only_signatures = mc_element_from(root->children) != NULL;
    MC_EACH_ELEMENT (child, root)
        has_only_signatures = has_only_signatures && mc_is_element(child, MC_NS_XMLDSIG, "Signature");
    return (part->type.kind == MC_BODY_SIGNATURES) + mc_is_element(root, NULL, "signatures") +
               has_only_signatures >=
           2;
}

void mc_walk_node(mc_analysis *analysis, mc_document *document, xmlNode *element, const xmlAttr *attribute)
{
    mc_part *part = document->part;
    const char *root = mc_local_name(document->root->name, document->root->ns);
    part->is_signature_list = is_signature_list(part, document->root);
    const mc_place start = {.analysis = analysis,
                            .document = document,
                            .edits = mc_edits_for(analysis->arena, document),
                            .under = part->under,
                            .root = root,
                            .name = "document",
                            .skips_values = part->is_signature_list};
    if (element != document->root)
        start.edits->text = mc_extent_of(element)->whole;
    const uint32_t edits_before = start.edits->list.count;
    if (attribute)
        walk_attribute(&start, attribute, mc_local_name(element->name, element->ns));
    else
        mc_walk_element(start, element);
    if (start.edits->list.count > edits_before)
        part->edits = start.edits;
}
