#include "xml/walk.h"

#include "base/codec.h"
#include "keys/trial.h"
#include "kms/response.h"
#include "mikey/recover.h"
#include "mime/rewrite.h"
#include "mime/split.h"
#include "open_parts.h"
#include "review/review.h"
#include "xml/restore.h"
#include "xml/signature.h"
#include "xml/uri.h"
#include "xml/xmlenc.h"

/* Where the walk stands. It runs on through plaintext as if that stood in place of its EncryptedData. */
typedef struct {
    mc_analysis *analysis;
    mc_document *document;
    mc_edits *edits;
    mc_item *under;
    const char *root;
    const char *name;      /* of the enclosing field, or else of the enclosing element */
    const mc_field *field; /* the enclosing field */
    bool skips_values;
    bool in_configuration; /* coordinates here describe trigger areas, not where anyone is */
} place;

static void walk_element(place here, xmlNode *element);

static const char *keep(const place *here, const char *name)
{
    return mc_copy(here->analysis->arena, mc_str(name)).at;
}

static void add_value(const place *here, const mc_field *field, const char *name, mc_span text, mc_item *item,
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
static mc_span walk_uri_body(const place *here, mc_span uri, mc_item *under, mc_span wire)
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

static void walk_attribute(const place *here, const xmlAttr *attribute, const char *element)
{
    mc_analysis *analysis = here->analysis;
    const char *local = mc_local_name(attribute->name, attribute->ns);
    const mc_span value = mc_attribute_value(attribute);
    const mc_field *field = mc_find_field(here->root, element, local);
    mc_encrypted_uri uri;
    const bool is_encrypted = mc_parse_uri(analysis->arena, value, &uri);
    if (!field && !is_encrypted)
        return;
    const char *name = mc_join(analysis->arena, element, "/@", local, NULL);
    const mc_span text = mc_attribute_text(attribute);
    const mc_span wire = mc_document_wire(analysis, here->document, text);
    mc_item *item =
        is_encrypted ? mc_decrypt_uri(analysis, &uri, name, here->document->part, here->under, wire) : NULL;
    mc_span restored = value;
    if (item && item->text) {
        add_value(here, field, name, mc_str(item->text), item, wire);
        const mc_span decrypted = walk_uri_body(here, mc_str(item->text), item, wire);
        restored = mc_join_uri(analysis->arena, decrypted,
                               walk_uri_body(here, uri.clear_headers, here->under, wire));
    } else {
        if (!is_encrypted)
            add_value(here, field, name, mc_trim(value), here->under, wire);
        if (is_encrypted || field->kind == MC_VALUE_LIST_ENTRY)
            restored = walk_uri_body(here, value, here->under, wire);
    }
    if (restored.at != value.at)
        mc_add_edit(analysis->arena, here->edits, MC_EDIT_TEXT, text, restored);
}

/* A group key transport payload of TS 24.481: an I_MESSAGE in hex. */
static void receive_gktp(const place *here, mc_span text, mc_span wire)
{
    mc_receive_mikey(here->analysis, here->document->part, mc_hex_decode(here->analysis->arena, text), wire);
}

/* Encrypted URIs in the text of an element that has no child elements. */
static void walk_text(const place *here, const xmlNode *element)
{
    mc_arena *arena = here->analysis->arena;
    const mc_span text = mc_text(arena, element);
    const bool is_gktp = strcmp(here->name, "GKTP") == 0;
    if (!is_gktp && !mc_may_hold_uri(text))
        return;
    const mc_span content = mc_trim(mc_extent_of(element)->content);
    const mc_span wire = mc_document_wire(here->analysis, here->document, content);
    if (is_gktp)
        receive_gktp(here, text, wire);
    mc_edits *edits = mc_edits_new(arena, mc_copy(arena, text));
    mc_span rest = edits->text;
    mc_encrypted_uri uri;
    for (mc_span found; (found = mc_next_uri(arena, &rest, &uri)).at;) {
        uri.variants |= MC_VARIANT(URI_IN_TEXT);
        mc_item *item = mc_decrypt_uri(here->analysis, &uri, keep(here, here->name), here->document->part,
                                       here->under, wire);
        if (!item)
            break;
        if (!item->text)
            continue;
        mc_add_edit(arena, edits, MC_EDIT_MARKUP, found,
                    mc_join_uri(arena, mc_str(item->text), uri.clear_headers));
        add_value(here, here->field, item->name, mc_str(item->text), item, wire);
    }
    if (edits->list.count)
        mc_add_edit(arena, here->edits, MC_EDIT_TEXT, content, mc_restore(arena, edits, MC_TYPES_KEPT));
}

static bool is_plain(mc_span text)
{
    for (size_t i = 0; i < text.len; i++)
        if (text.at[i] < ' ' || text.at[i] == '<' || text.at[i] == '&' || text.at[i] == ']')
            return false;
    return true;
}

/* The text of `<name>text</name>`, the usual plaintext, which needs no parser. Absent for anything else. */
static mc_span simple_content(const place *here, mc_span plaintext)
{
    mc_span rest = mc_skip(plaintext, 1);
    const mc_span name = mc_split(&rest, '>');
    const mc_span text = mc_split(&rest, '<');
    bool is_simple = here->field && mc_starts(plaintext, "<") && name.len && mc_starts(rest, "/") &&
                     mc_same(mc_skip(rest, 1), mc_octets(name.at, name.len + 1)) && is_plain(text);
    for (size_t i = 0; is_simple && i < name.len; i++)
        is_simple = g_ascii_isalpha(name.at[i]);
    return is_simple && !mc_may_hold_uri(text) ? mc_trim(text) : MC_ABSENT;
}

static mc_edits *edits_for(mc_arena *arena, const mc_document *document)
{
    mc_edits *edits =
        mc_edits_new(arena, document->is_fragment ? mc_extent_of(document->root)->content : document->text);
    if (document->declared_encoding.len && !mc_equals_nocase(document->declared_encoding, "UTF-8"))
        mc_add_edit(arena, edits, MC_EDIT_MARKUP, document->declared_encoding, mc_str("UTF-8"));
    return edits;
}

/* Decrypted XML is as untrusted as any other. NULL if it is bare text, or if the item has failed. */
static mc_document *parse_plaintext(const place *here, const xmlNode *element, mc_item *item,
                                    mc_span plaintext)
{
    const mc_span text = mc_trim(plaintext);
    const bool is_root = !here->document->is_fragment && element == here->document->root;
    const bool is_marked =
        mc_starts(text, "<?xml ") || mc_starts(text, "\xef\xbb\xbf<") || mc_starts(text, "<!DOCTYPE");
    if (!is_marked && !mc_find_char(text, '<') && !mc_find_char(text, '&') && !mc_may_hold_uri(text))
        return NULL;
    mc_xml_fault fault;
    mc_document *document =
        is_marked || (is_root && mc_starts(text, "<"))
            ? mc_parse_document(here->analysis, plaintext, MC_ABSENT, &fault)
            : mc_parse_fragment(here->analysis, plaintext, is_root ? NULL : element->parent, &fault);
    if (document) {
        document->part = here->document->part;
        document->under = item;
        item->check.variants |= is_root ? MC_VARIANT(WHOLE_DOCUMENT) : 0;
    } else if (mc_find(text, mc_str("<!DOCTYPE"))) {
        mc_fail(&item->check, MC_REASON_DOCTYPE, "in the plaintext");
    } else if (fault.reason != MC_REASON_MALFORMED) {
        mc_fail(&item->check, fault.reason, fault.detail);
    } else if (is_marked || (mc_starts(text, "<") && mc_find(text, mc_str("</")))) {
        mc_fail(&item->check, fault.reason, "the tag is valid, but the plaintext is not well-formed XML");
    }
    return document;
}

static void walk_children(const place *here, const xmlNode *element)
{
    if (!mc_element_from(element->children))
        walk_text(here, element);
    MC_EACH_ELEMENT (child, element)
        walk_element(*here, child);
}

static void walk_plaintext(place here, const xmlNode *element, mc_item *item, mc_span plaintext)
{
    mc_arena *arena = here.analysis->arena;
    mc_span text = simple_content(&here, plaintext);
    mc_document *document = text.at ? NULL : parse_plaintext(&here, element, item, plaintext);
    if (item->check.reason) {
        item->plaintext = MC_ABSENT;
        return;
    }
    const bool is_bare = !text.at && !document;
    if (!text.at)
        text = document ? mc_text(arena, document->root) : mc_trim(plaintext);
    if (is_bare || (document && document->is_fragment && !mc_element_from(document->root->children)))
        item->check.variants |= MC_VARIANT(BARE_TEXT);
    item->text = mc_copy_text(arena, text);
    if (!mc_may_hold_uri(text))
        add_value(&here, here.field, item->name, text, item, item->check.wire);

    if (is_bare && strcmp(here.name, "GKTP") == 0)
        receive_gktp(&here, text, item->check.wire);

    const bool is_whole = item->check.variants & MC_VARIANT(WHOLE_DOCUMENT);
    mc_edit *edit = mc_add_edit(arena, here.edits, is_bare ? MC_EDIT_TEXT : MC_EDIT_MARKUP,
                                is_whole ? here.edits->text : mc_extent_of(element)->whole,
                                is_bare ? mc_str(mc_copy_text(arena, plaintext)) : plaintext);
    if (!document)
        return;
    here.document = document;
    here.under = item;
    edit->kind = MC_EDIT_NESTED;
    edit->nested = here.edits = edits_for(arena, document);
    if (!is_whole && !document->is_fragment)
        here.edits->text = mc_extent_of(document->root)->whole;
    if (is_whole)
        here.root = mc_local_name(document->root->name, document->root->ns);
    if (document->is_fragment)
        walk_children(&here, document->root);
    else
        walk_element(here, document->root);
}

static bool is_key_material(const xmlNode *element, const mc_item *item)
{
    return item->check.key.type == MC_KEY_TRK ||
           mc_ends_nocase(mc_attribute(element, "Type"), "#EncryptedKey") ||
           mc_find(item->plaintext, mc_str("KmsResponse")) ||
           mc_find(item->plaintext, mc_str("UserDecryptKey"));
}

static void withhold(const place *here, const xmlNode *element, mc_item *item)
{
    mc_document *document = parse_plaintext(here, element, item, item->plaintext);
    if (!document || !mc_note_kms_response(here->analysis, document))
        mc_wipe((void *)item->plaintext.at, item->plaintext.len);
    item->plaintext = MC_ABSENT;
    item->text = item->check.reason ? NULL : "[key material, not shown]";
}

static void walk_encrypted_data(const place *here, const xmlNode *element)
{
    mc_analysis *analysis = here->analysis;
    mc_part *part = here->document->part;
    mc_item *item = mc_add_item(analysis, MC_ITEM_ELEMENT, keep(here, here->name), part, here->under);
    if (!item)
        return;
    item->field = here->field;
    mc_within_nesting_limit(item);
    const mc_span plaintext = mc_open_encrypted_data(analysis, here->document, element, item);
    if (part->type.use != MC_TYPE_GENERAL || mc_key_is_mc(&item->check))
        analysis->result->is_mc = true;
    if (plaintext.at && is_key_material(element, item))
        withhold(here, element, item);
    else if (plaintext.at)
        walk_plaintext(*here, element, item, plaintext);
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

static void note_type(const place *here, const xmlNode *element, const mc_field *field,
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

static const mc_field *field_of(const place *here, const xmlNode *element, const char *name)
{
    const bool is_foreign = element->ns && !mc_starts(mc_str((const char *)element->ns->href), "urn:3gpp:");
    return is_foreign ? NULL : mc_find_field(here->root, name, NULL);
}

static void walk_signature(place here, xmlNode *element)
{
    mc_note_signature(here.analysis, here.document, element);
    /* Anyone can add to a Signature without breaking it, so only one that envelops its content is read. */
    if (element != here.document->root)
        return;
    MC_EACH_ELEMENT (child, element)
        if (mc_is_element(child, MC_NS_XMLDSIG, "Object"))
            walk_element(here, child);
}

static void walk_element(place here, xmlNode *element)
{
    if (mc_is_element(element, MC_NS_XMLENC, "EncryptedData")) {
        walk_encrypted_data(&here, element);
        return;
    }
    if (mc_is_element(element, MC_NS_XMLDSIG, "Signature")) {
        walk_signature(here, element);
        return;
    }
    const char *name = mc_local_name(element->name, element->ns);
    const mc_field *field = field_of(&here, element, name);
    if (field || !here.field) {
        here.field = field;
        here.name = name;
    }
    here.in_configuration = here.in_configuration || strcmp(name, "Configuration") == 0;
    for (const xmlAttr *attribute = element->properties; attribute; attribute = attribute->next)
        walk_attribute(&here, attribute, name);

    const mc_result *result = here.analysis->result;
    const mc_item *before = result->items.last;
    walk_children(&here, element);
    const mc_item *first_item = before ? before->next : result->items.first;
    note_type(&here, element, field, first_item);

    const mc_span text = field ? mc_text(here.analysis->arena, element) : MC_ABSENT;
    if (text.len && !(first_item && mc_may_hold_uri(text)))
        add_value(&here, field, keep(&here, name), text, here.under,
                  mc_document_wire(here.analysis, here.document, mc_trim(mc_extent_of(element)->content)));
}

void mc_walk_node(mc_analysis *analysis, mc_document *document, xmlNode *element, const xmlAttr *attribute)
{
    mc_part *part = document->part;
    const char *root = mc_local_name(document->root->name, document->root->ns);
    part->is_signature_list = part->type.kind == MC_BODY_SIGNATURES && strcmp(root, "signatures") == 0;
    const place start = {.analysis = analysis,
                         .document = document,
                         .edits = edits_for(analysis->arena, document),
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
        walk_element(start, element);
    if (start.edits->list.count > edits_before)
        part->edits = start.edits;
}
