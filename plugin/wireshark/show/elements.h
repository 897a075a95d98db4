/* The table of XML elements and attributes that the user wants fields for: mcsec.element.<name>. */
#pragma once

#include "formats/xml/parser.h"
#include "show/tree/view.h"

void mcsec_register_elements(void);
void mcsec_add_elements(const mcsec_view *view, proto_tree *tree, mc_xml_parser *parser);
