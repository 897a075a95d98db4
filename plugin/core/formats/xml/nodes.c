#include "formats/xml/document.h"

const char *mc_local_name(const xmlChar *name, const xmlNs *ns)
{
    const char *colon = ns ? NULL : strchr((const char *)name, ':');
    return colon ? colon + 1 : (const char *)name;
}

bool mc_has_undeclared_prefix(const xmlNode *element)
{
    return element && mc_local_name(element->name, element->ns) != (const char *)element->name;
}

bool mc_is_element(const xmlNode *node, const char *namespace_uri, const char *name)
{
    if (node->type != XML_ELEMENT_NODE || (node->ns && node->name[0] != (xmlChar)name[0]) ||
        strcmp(mc_local_name(node->name, node->ns), name) != 0)
        return false;
    if (!namespace_uri || mc_has_undeclared_prefix(node))
        return true;
    return node->ns && node->ns->href && strcmp((const char *)node->ns->href, namespace_uri) == 0;
}

xmlNode *mc_only_child(const xmlNode *parent, const char *namespace_uri, const char *name, bool *repeated)
{
    xmlNode *found = NULL;
    for (xmlNode *child = parent ? parent->children : NULL; child; child = child->next) {
        if (!mc_is_element(child, namespace_uri, name))
            continue;
        if (found)
            *repeated = true;
        else
            found = child;
    }
    return found;
}

mc_span mc_attribute_value(const xmlAttr *attribute)
{
    /* With no DOCTYPE there are no entity references, so the value is one text node. */
    const xmlNode *text = attribute->children;
    return mc_str(text && text->content ? (const char *)text->content : "");
}

mc_span mc_attribute(const xmlNode *element, const char *name)
{
    for (const xmlAttr *attribute = element ? element->properties : NULL; attribute;
         attribute = attribute->next)
        if (!attribute->ns && strcmp((const char *)attribute->name, name) == 0)
            return mc_attribute_value(attribute);
    return MC_ABSENT;
}

mc_span mc_attribute_text(const xmlAttr *attribute)
{
    const mc_span tag = mc_extent_of(attribute->parent)->start_tag;
    const mc_span prefix = mc_str(attribute->ns ? (const char *)attribute->ns->prefix : NULL);
    mc_span rest = tag;
    mc_next_word(&rest);
    while (rest.len) {
        mc_span name = mc_trim(mc_split(&rest, '='));
        rest = mc_trim(rest);
        if (!rest.len)
            break;
        const char quote = rest.at[0];
        rest = mc_skip(rest, 1);
        const mc_span value = mc_split(&rest, quote);
        if ((!prefix.len || mc_same(mc_split(&name, ':'), prefix)) &&
            mc_equals(name, (const char *)attribute->name))
            return value;
    }
    return mc_head(tag, 0);
}

typedef struct {
    mc_span only;    /* while there is one piece */
    GString *joined; /* once there are more */
} pieces;

static void gather(const xmlNode *element, pieces *text)
{
    for (const xmlNode *node = element->children; node; node = node->next) {
        if (node->type == XML_ELEMENT_NODE && !mc_is_element(node, NULL, "EncryptedData") &&
            !mc_is_element(node, NULL, "Signature"))
            gather(node, text);
        if ((node->type != XML_TEXT_NODE && node->type != XML_CDATA_SECTION_NODE) || !node->content)
            continue;
        const mc_span piece = mc_str((const char *)node->content);
        if (!text->joined && !mc_trim(text->only).len) {
            text->only = piece;
            continue;
        }
        if (!text->joined)
            text->joined = g_string_new_len(text->only.at, (gssize)text->only.len);
        mc_append(text->joined, piece);
    }
}

mc_span mc_text(mc_arena *arena, const xmlNode *element)
{
    if (!element)
        return MC_ABSENT;
    pieces text = {mc_str(""), NULL};
    gather(element, &text);
    return mc_trim(text.joined ? mc_take(arena, text.joined) : text.only);
}

const xmlAttr *mc_protection_type(const xmlNode *element)
{
    for (const xmlAttr *attribute = element->properties; attribute; attribute = attribute->next) {
        const mc_span value = mc_trim(mc_attribute_value(attribute));
        if (strcmp(mc_local_name(attribute->name, attribute->ns), "type") == 0 &&
            (mc_equals_nocase(value, "Encrypted") || mc_equals_nocase(value, "Normal")))
            return attribute;
    }
    return NULL;
}

bool mc_is_foreign(const xmlNode *element)
{
    return element->ns && !mc_starts(mc_str((const char *)element->ns->href), "urn:3gpp:");
}
