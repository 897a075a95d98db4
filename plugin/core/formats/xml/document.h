/* XML documents: parsing them, and finding things in them. */
#pragma once

#include "base/arena.h"
#include "base/bounds.h"
#include "base/outcome.h"

#include <libxml/tree.h>

/* Parsing untrusted XML. libxml2 parses; the nodes are libxml2's types, but are built in the message's
 * arena, which is several times cheaper. So they may be read by any libxml2 function, and changed or freed by
 * none. */
typedef struct mc_xml_parser mc_xml_parser;

/* What the parsers of one message share. */
typedef struct {
    mc_arena *arena;
    mc_xml_parser *parser;
    mc_budget budget;
    bool takes_short_cuts; /* they only spare work: a test compares the results with and without */
} mc_parsing;

typedef struct {
    xmlDoc *tree;
    xmlNode *root; /* of a fragment: the element wrapped round it */
    mc_span text;  /* UTF-8 */
    mc_span declared_encoding;
    bool is_fragment;
    bool has_mc_namespace;
    bool has_odd_namespace; /* relative or not a URI, which canonical XML forbids */
    bool has_escaped_namespace;
    unsigned most_namespaces;
    /* For a body that was converted: the sent octets, and a place known in both. */
    mc_span original;
    unsigned unit_size;
    size_t text_offset;
    size_t original_offset;
} mc_document;

/* The text of an element. */
typedef struct {
    mc_span whole;
    mc_span start_tag;
    mc_span content;
    bool is_signed; /* by a same-document reference */
} mc_extent;

mc_xml_parser *mc_xml_parser_new(void);
void mc_xml_parser_free(mc_xml_parser *parser);

/* Builds the tree for `document->text`. False with a fault. */
bool mc_xml_parse(mc_parsing *parsing, mc_document *document, mc_fault *fault);
/* Call when no document is in use: their names belong to the parser. */
void mc_xml_parser_tidy(mc_xml_parser *parser);

/* XML documents and fragments in any character set, and where each element lies in their octets. */

/* Both return NULL with a fault. Documents live as long as the arena. */
mc_document *mc_parse_document(mc_parsing *parsing, mc_span octets, mc_span charset, mc_fault *fault);
/* Element content, with the namespaces in scope at `parent`, which may be NULL. */
mc_document *mc_parse_fragment(mc_parsing *parsing, mc_span text, const xmlNode *parent, mc_fault *fault);

static inline const mc_extent *mc_extent_of(const xmlNode *element)
{
    return element->_private;
}

/* The sent octets behind a piece of the document's text. */
mc_span mc_document_octets(mc_document *document, mc_span text);

/* Reading parsed elements. */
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

/* The first of that name in any namespace. */
static inline xmlNode *mc_child(const xmlNode *parent, const char *name)
{
    return mc_only_child(parent, NULL, name, &(bool){false});
}

/* `type`, with or without a prefix (TS 24.379 F.1.3; TS 33.180 writes xsd:type). */
const xmlAttr *mc_protection_type(const xmlNode *element);
/* Whether it is in a namespace, and that is not 3GPP's. */
bool mc_is_foreign(const xmlNode *element);

/* The spans below live as long as the document, and are not NUL-terminated. */
mc_span mc_attribute_value(const xmlAttr *attribute);
/* An attribute with no namespace; absent if it or the element is. */
mc_span mc_attribute(const xmlNode *element, const char *name);
/* The attribute's value as it stands in the document's text. */
mc_span mc_attribute_text(const xmlAttr *attribute);
/* All text below the element, trimmed and across comments, but none from within EncryptedData or a Signature,
 * to which anyone can add. */
mc_span mc_text(mc_arena *arena, const xmlNode *element);

/* XCAP node selectors (RFC 4825 6.3), evaluated here so that no packet text reaches an XPath engine. */
typedef struct {
    xmlNode *element;
    xmlAttr *attribute; /* NULL if the element itself is selected */
} mc_selection;

/* Returns the cause unless each step selects exactly one node. `bindings` are xmlns() expressions. */
const char *mc_select(mc_arena *arena, xmlNode *root, mc_span selector, mc_span bindings,
                      mc_selection *selected);

/* Canonical XML, by libxml2. */
typedef enum {
    MC_C14N_INCLUSIVE,
    MC_C14N_EXCLUSIVE,
    MC_C14N_INCLUSIVE_11,
} mc_c14n_mode;

typedef struct {
    const char *name;
    mc_c14n_mode mode;
    bool with_comments;
    mc_span prefixes; /* the PrefixList of exclusive canonicalisation */
} mc_c14n;

/* Reads a CanonicalizationMethod or a Transform. False if it names some other algorithm. */
bool mc_c14n_read(const xmlNode *method, mc_c14n *c14n);

/* Canonicalises `apex` in its context, or the whole document if that is NULL, leaving out `omitted`.
 * Absent if it cannot, with the fault. */
mc_span mc_canonicalise(mc_parsing *parsing, const mc_document *document, xmlNode *apex,
                        const xmlNode *omitted, const mc_c14n *c14n, mc_fault *fault);
/* The same, always by libxml2. */
mc_span mc_canonicalise_in_full(mc_parsing *parsing, const mc_document *document, xmlNode *apex,
                                const xmlNode *omitted, const mc_c14n *c14n, mc_fault *fault);

/* A short cut to the canonical form of the usual SignedInfo, on which libxml2 spends a sixth of a message's
 * time. The c14n fuzz target compares the two. Absent unless the subtree is small and plain: all in the
 * apex's namespace, with no declaration below the apex, at most one attribute to an element, no comment, and
 * nothing to escape. */
mc_span mc_canonicalise_plain(mc_arena *arena, const xmlNode *apex, bool is_exclusive);
