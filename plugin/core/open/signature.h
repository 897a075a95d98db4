/* XML signatures with an HMAC (TS 33.180 9.3.5). */
#pragma once

#include "formats/xml_nodes.h"

/* A Signature met on the walk, kept until every part that it may refer to is known. */
struct mc_found_signature {
    struct mc_found_signature *next;
    mc_document *document;
    xmlNode *element;
    mc_signature *signature;
};

void mc_note_signature(mc_analysis *analysis, mc_document *document, xmlNode *element);
void mc_verify_signatures(mc_analysis *analysis);
