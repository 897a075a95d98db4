/* One pass over a document in wire order: decrypts each item, and notes values and signatures. */
#pragma once

#include "formats/xml_document.h"

/* Walks `element`, or only its `attribute` if that is not NULL. */
void mc_walk_node(mc_analysis *analysis, mc_document *document, xmlNode *element, const xmlAttr *attribute);
