/* XCAP node selectors (RFC 4825 6.3), evaluated here so that no packet text reaches an XPath engine. */
#pragma once

#include "formats/xml/nodes.h"

typedef struct {
    xmlNode *element;
    xmlAttr *attribute; /* NULL if the element itself is selected */
} mc_selection;

/* Returns the cause unless each step selects exactly one node. `bindings` are xmlns() expressions. */
const char *mc_select(mc_arena *arena, xmlNode *root, mc_span selector, mc_span bindings,
                      mc_selection *selected);
