#include "open/walk.h"

#include "formats/uri.h"
#include "open/plaintext.h"
#include "open/signature.h"
#include "open/values.h"
#include "open/xml_uris.h"

static void walk_element(mc_place here, xmlNode *element);

static void walk_children(const mc_place *here, const xmlNode *element)
{
    if (!mc_element_from(element->children))
        mc_walk_text(here, element);
    MC_EACH_ELEMENT (child, element)
        walk_element(*here, child);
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
        mc_add_edit(here->opening->arena, here->edits, MC_EDIT_TYPE, mc_attribute_text(type),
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
    if (!fault)
        return;
    mc_type_fault *added = mc_alloc(here->opening->arena, sizeof *added);
    *added =
        (mc_type_fault){NULL, mc_local_name(element->name, element->ns), fault,
                        mc_document_wire(here->opening, here->document, mc_extent_of(element)->start_tag)};
    MC_APPEND(here->opening->result->type_faults, added);
}

static const mc_field *field_of(const mc_place *here, const xmlNode *element, const char *name)
{
    const bool is_foreign = element->ns && !mc_starts(mc_str((const char *)element->ns->href), "urn:3gpp:");
    return is_foreign ? NULL : mc_find_field(here->root, name, NULL);
}

static void walk_signature(mc_place here, xmlNode *element)
{
    mc_note_signature(here.opening, here.document, element);
    /* Anyone can add to a Signature without breaking it, so only one that envelops its content is read. */
    if (element != here.document->xml->root)
        return;
    MC_EACH_ELEMENT (child, element)
        if (mc_is_element(child, MC_NS_XMLDSIG, "Object"))
            walk_element(here, child);
}

static void walk_element(mc_place here, xmlNode *element)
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
        mc_walk_attribute(&here, attribute, name);

    const mc_result *result = here.opening->result;
    const mc_item *before = result->items.last;
    walk_children(&here, element);
    const mc_item *first_item = before ? before->next : result->items.first;
    note_type(&here, element, field, first_item);

    const mc_span text = field ? mc_text(here.opening->arena, element) : MC_ABSENT;
    if (text.len && !(first_item && mc_may_hold_uri(text)))
        mc_add_value(&here, field, mc_copy_name(here.opening->arena, mc_str(name)), text, here.under,
                     mc_document_wire(here.opening, here.document, mc_trim(mc_extent_of(element)->content)));
}

void mc_walk(const mc_place *here, xmlNode *element, const xmlAttr *attribute)
{
    if (attribute)
        mc_walk_attribute(here, attribute, mc_local_name(element->name, element->ns));
    else if (here->document->xml->is_fragment)
        walk_children(here, element);
    else
        walk_element(*here, element);
}
