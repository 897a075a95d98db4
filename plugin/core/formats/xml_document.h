/* XML documents and fragments in any character set, and where each element lies in the message. */
#pragma once

#include "open/opening.h"

#include <libxml/tree.h>

struct mc_document {
    struct mc_document *next;
    xmlDoc *tree;
    xmlNode *root; /* of a fragment: the element wrapped round it */
    mc_span text;  /* UTF-8 */
    mc_span declared_encoding;
    mc_part *part;
    mc_item *under; /* the item whose plaintext this is */
    bool is_fragment;
    bool is_from_kms;
    bool has_mc_namespace;
    bool has_odd_namespace; /* relative or not a URI, which canonical XML forbids */
    unsigned most_namespaces;
    /* For a body that was converted: the sent octets, and a place known in both. */
    mc_span original;
    unsigned unit_size;
    size_t text_offset;
    size_t original_offset;
};

typedef struct {
    mc_reason reason;
    const char *detail;
    bool ends_early;
} mc_xml_fault;

/* The text of an element. */
typedef struct {
    mc_span whole;
    mc_span start_tag;
    mc_span content;
    bool is_signed; /* by a same-document reference */
} mc_extent;

/* Both return NULL with a fault. Documents live until the analysis ends. */
mc_document *mc_parse_document(mc_analysis *analysis, mc_span octets, mc_span charset, mc_xml_fault *fault);
/* Element content, with the namespaces in scope at `parent`, which may be NULL. */
mc_document *mc_parse_fragment(mc_analysis *analysis, mc_span text, const xmlNode *parent,
                               mc_xml_fault *fault);

static inline const mc_extent *mc_extent_of(const xmlNode *element)
{
    return element->_private;
}

/* Where a piece of the document's text lies in the message, or the nearest thing that holds it. */
mc_span mc_document_wire(const mc_analysis *analysis, mc_document *document, mc_span text);
