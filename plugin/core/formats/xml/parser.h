/* Parsing untrusted XML. libxml2 parses; the nodes are libxml2's types, but are built in the message's
 * arena, which is several times cheaper. So they may be read by any libxml2 function, and changed or freed by
 * none. */
#pragma once

#include "base/arena.h"
#include "base/bounds.h"
#include "base/outcome.h"

#include <libxml/tree.h>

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
