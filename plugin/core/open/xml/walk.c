#include "open/xml/xml.h"

#include "formats/signs.h"

static void walk_element(mc_place here, xmlNode *element);

static mc_span wire_of(const mc_place *here, mc_span text)
{
    return mc_document_wire(here->opening, here->document, text);
}

/* Returns the first item that the text gives, or NULL. */
static mc_item *open_text(const mc_place *here, mc_text_kind kind, const char *name, mc_span text,
                          mc_span written)
{
    const mc_result *result = here->opening->result;
    mc_item *before = result->items.last;
    mc_open_text(here->opening, &(mc_text_place){kind, text, name, here->document->part, here->under,
                                                 wire_of(here, written), here->edits, written});
    return before ? before->next : result->items.first;
}

static void walk_attribute(const mc_place *here, const xmlAttr *attribute, const char *element)
{
    mc_arena *arena = here->opening->arena;
    const char *local = mc_local_name(attribute->name, attribute->ns);
    const mc_span value = mc_attribute_value(attribute);
    const mc_field *field = mc_find_field(here->root, element, local);
    const bool is_worth_opening = mc_is_worth_opening(here->opening, value);
    if (!field && !is_worth_opening)
        return;
    const char *name = mc_join(arena, mc_copy_name(arena, mc_str(element)), "/@", local, NULL);
    const mc_span written = mc_attribute_text(attribute);
    mc_item *item = is_worth_opening ? open_text(here, MC_IN_ATTRIBUTE, name, value, written) : NULL;
    /* A URI that is only a piece of the value is not the field's value; what stands beside it is. */
    if (!item)
        mc_add_value(here, field, name, mc_trim(value), here->under, wire_of(here, written));
    else if (item->check.variants & MC_VARIANT(URI_IN_TEXT))
        mc_add_value(here, field, name, mc_text_in_clear(here->opening, value), here->under,
                     wire_of(here, written));
    else
        mc_add_value(here, field, name, mc_str(item->text), item, item->check.wire);
}

/* Of an element that has no child elements. */
static void walk_text(const mc_place *here, const xmlNode *element)
{
    mc_arena *arena = here->opening->arena;
    const mc_span text = mc_text(arena, element);
    const mc_span written = mc_trim(mc_extent_of(element)->content);
    if (strcmp(here->name, "GKTP") == 0)
        mc_add_gktp(here, text, wire_of(here, written));
    if (!mc_is_worth_opening(here->opening, text))
        return;
    for (mc_item *item =
             open_text(here, MC_IN_ELEMENT, mc_copy_name(arena, mc_str(here->name)), text, written);
         item; item = item->next)
        mc_add_value(here, here->field, item->name, mc_str(item->text), item, item->check.wire);
}

/* A name at the very start of a text passes for a tag that has lost its bracket. In a comment that has no
 * markup, escaped or not, it is a word, and the comment's own opening is put back to show that. */
static mc_span unread_content(mc_arena *arena, const xmlNode *node)
{
    const char *content = (const char *)node->content;
    const bool is_prose = node->type == XML_COMMENT_NODE && content && !strpbrk(content, "<>&%\\");
    return mc_trim(mc_str(is_prose ? mc_join(arena, "<!--", content, NULL) : content));
}

/* Comments, and text beside elements, are not read. `parent` may be the document. */
static void account_for_other_nodes(const mc_place *here, const xmlNode *parent, const xmlNode *shown)
{
    const bool is_mixed = mc_element_from(parent->children) != NULL;
    for (const xmlNode *node = parent->children; node; node = node->next) {
        const mc_span content = unread_content(here->opening->arena, node);
        if (content.len && (node->type != XML_TEXT_NODE || is_mixed))
            mc_expect_no_protection(here->opening, here->document->part, content,
                                    node->type == XML_TEXT_NODE ? "text beside elements" : "a comment",
                                    wire_of(here, mc_extent_of(shown)->whole));
    }
}

static void walk_children(const mc_place *here, const xmlNode *element)
{
    account_for_other_nodes(here, element, element);
    if (!mc_element_from(element->children))
        walk_text(here, element);
    MC_EACH_ELEMENT (child, element)
        walk_element(*here, child);
}

/* Of EncryptedData or a Signature, only the elements that belong there are read. */
static void account_for_inside(const mc_place *here, const xmlNode *element, const char *where)
{
    const mc_span content = mc_extent_of(element)->content;
    unsigned values = 0;
    for (const char *at, *from = content.at;
         (at = mc_find(mc_between(from, mc_end(content)), mc_str("Value"))); from = at + 1)
        values += mc_ends_nocase(mc_between(content.at, at), "Signature");
    if (values > 2 || mc_find(content, mc_str("EncryptedData")) || mc_find_nocase(content, "@mc1-encrypt") ||
        mc_shows_mc_tag(content))
        mc_report_unchecked(here->opening, here->document->part, where, wire_of(here, content));
}

/* Only the schemas of the info bodies ask for the attribute, and only where they allow encryption. */
static void note_type(const mc_place *here, const xmlNode *element, const mc_field *field,
                      const mc_item *first_item)
{
    const xmlAttr *type = mc_protection_type(element);
    const bool says_encrypted = type && !mc_equals_nocase(mc_trim(mc_attribute_value(type)), "Normal");
    if (says_encrypted && first_item && first_item->text)
        mc_add_edit(here->opening->arena, here->edits, MC_EDIT_TYPE, mc_attribute_text(type),
                    mc_str("Normal"));

    bool repeated = false;
    const char *fault = NULL;
    const bool is_encrypted = first_item && mc_only_child(element, MC_NS_XMLENC, "EncryptedData", &repeated);
    if (says_encrypted && !first_item && !here->under)
        fault = "has type=\"Encrypted\" but no EncryptedData";
    else if (is_encrypted && type && !says_encrypted)
        fault = "has type=\"Normal\" but holds EncryptedData";
    else if (is_encrypted && !type && field && field->sensitivity != MC_MAY_ENCRYPT &&
             !mc_is_location(field->kind) && mc_ends_nocase(mc_str(here->root), "info"))
        fault = "holds EncryptedData but has no type=\"Encrypted\"";
    if (!fault)
        return;
    MC_ADD(here->opening->arena, here->opening->result->type_faults, mc_type_fault, NULL,
           mc_local_name(element->name, element->ns), fault, !first_item,
           mc_document_wire(here->opening, here->document, mc_extent_of(element)->start_tag));
}

/* Receivers differ in whether they heed namespaces, so a sensitive name in a foreign one is left in doubt. */
static const mc_field *field_of(const mc_place *here, const xmlNode *element, const char *name)
{
    const mc_field *field = mc_find_field(here->root, name, NULL);
    if (!field || !mc_is_foreign(element))
        return field;
    if (field->sensitivity == MC_MUST_ENCRYPT && here->document->part->type.use >= MC_TYPE_MC && !here->under)
        mc_add_problem(
            here->opening->result, MC_REASON_UNSUPPORTED,
            mc_format(here->opening->arena, "%s is in a namespace that is not 3GPP's", field->element),
            wire_of(here, mc_extent_of(element)->start_tag));
    return NULL;
}

static void walk_signature(mc_place here, xmlNode *element)
{
    mc_note_signature(here.opening, here.document, element);
    /* A receiver would take the text that anyone can add to it for a part of the value. */
    if (here.field)
        mc_add_problem(here.opening->result, MC_REASON_MISPLACED, "a Signature stands inside a value",
                       wire_of(&here, mc_extent_of(element)->whole));
    /* Only one that envelops its content is read. */
    if (element != here.document->xml->root) {
        account_for_inside(&here, element, "a Signature");
        return;
    }
    MC_EACH_ELEMENT (child, element)
        if (mc_is_element(child, MC_NS_XMLDSIG, "Object"))
            walk_element(here, child);
}

/* What belongs in EncryptedData or a Signature, and stands elsewhere or in another namespace. */
static bool is_stray(const xmlNode *element)
{
    return mc_is_element(element, NULL, "EncryptedData") || mc_is_element(element, NULL, "CipherValue") ||
           mc_is_element(element, NULL, "SignatureValue") || mc_is_element(element, NULL, "SignedInfo");
}

static void walk_element(mc_place here, xmlNode *element)
{
    if (mc_is_element(element, MC_NS_XMLENC, "EncryptedData")) {
        account_for_inside(&here, element, "EncryptedData");
        mc_walk_encrypted_data(&here, element);
        return;
    }
    if (mc_is_element(element, MC_NS_XMLDSIG, "Signature")) {
        walk_signature(here, element);
        return;
    }
    if (is_stray(element) || (here.document->part->is_signature_list && element != here.document->xml->root &&
                              mc_shows_mc_tag(mc_extent_of(element)->start_tag))) {
        mc_report_unchecked(here.opening, here.document->part,
                            "an element that is out of its place or namespace",
                            wire_of(&here, mc_extent_of(element)->whole));
        here.document->part->scope->coverage_unknown |= here.document->part->is_signature_list;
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

    const mc_result *result = here.opening->result;
    const mc_item *before = result->items.last;
    walk_children(&here, element);
    const mc_item *first_item = before ? before->next : result->items.first;
    note_type(&here, element, field, first_item);

    mc_span text = field ? mc_text(here.opening->arena, element) : MC_ABSENT;
    if (text.len && first_item)
        text = mc_text_in_clear(here.opening, text);
    if (text.len)
        mc_add_value(&here, field, mc_copy_name(here.opening->arena, mc_str(name)), text, here.under,
                     mc_document_wire(here.opening, here.document, mc_trim(mc_extent_of(element)->content)));
}

void mc_walk(const mc_place *here, xmlNode *element, const xmlAttr *attribute)
{
    if (element == here->document->xml->root)
        account_for_other_nodes(here, element->parent, element);
    if (attribute)
        walk_attribute(here, attribute, mc_local_name(element->name, element->ns));
    else if (here->document->xml->is_fragment)
        walk_children(here, element);
    else
        walk_element(*here, element);
}
