/* XML documents and fragments in any character set, and where each element lies in their octets. */
#pragma once

#include "formats/xml/parser.h"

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
