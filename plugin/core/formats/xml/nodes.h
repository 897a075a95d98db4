/* Reading parsed elements. */
#pragma once

#include "formats/xml/document.h"

#define MC_NS_XMLENC "http://www.w3.org/2001/04/xmlenc#"
#define MC_NS_XMLDSIG "http://www.w3.org/2000/09/xmldsig#"

#define MC_EACH_ELEMENT(child, parent) \
    for (xmlNode * (child) = mc_element_from((parent)->children); (child); \
         (child) = mc_element_from((child)->next))

static inline xmlNode *mc_element_from(xmlNode *node)
{
    while (node && node->type != XML_ELEMENT_NODE)
        node = node->next;
    return node;
}

/* For elements and attributes. libxml2 leaves a prefix that is not declared in the name. */
const char *mc_local_name(const xmlChar *name, const xmlNs *ns);
bool mc_has_undeclared_prefix(const xmlNode *element);
/* Matches namespace and local name. An undeclared prefix, as in TS 33.180's examples, matches any namespace.
 */
bool mc_is_element(const xmlNode *node, const char *namespace_uri, const char *name);

/* The child of that name; NULL matches any namespace. Sets `*repeated` if there are more. `parent` may be
 * NULL. */
xmlNode *mc_only_child(const xmlNode *parent, const char *namespace_uri, const char *name, bool *repeated);

/* The spans below live as long as the document, and are not NUL-terminated. */
mc_span mc_attribute_value(const xmlAttr *attribute);
/* An attribute with no namespace; absent if it or the element is. */
mc_span mc_attribute(const xmlNode *element, const char *name);
/* The attribute's value as it stands in the document's text. */
mc_span mc_attribute_text(const xmlAttr *attribute);
/* All text below the element, trimmed and across comments, but none from within EncryptedData or a Signature,
 * to which anyone can add. */
mc_span mc_text(mc_arena *arena, const xmlNode *element);
