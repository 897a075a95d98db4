/* Parsing untrusted XML. libxml2 parses; the nodes are libxml2's types, but are built in the analysis's
 * arena, which is several times cheaper. So they may be read by any libxml2 function, and changed or freed by
 * none. */
#pragma once

#include "formats/xml_document.h"

mc_xml_parser *mc_xml_parser_new(void);
void mc_xml_parser_free(mc_xml_parser *parser);

/* Builds the tree for `document->text`. False with a fault. */
bool mc_xml_parse(mc_analysis *analysis, mc_document *document, mc_xml_fault *fault);
/* Call when no document is in use: their names belong to the parser. */
void mc_xml_parser_tidy(mc_xml_parser *parser);
