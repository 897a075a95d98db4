/* Walking a document for its encrypted items, signatures and sensitive values. */
#pragma once

#include "open/opening.h"

/* From `element` down; or only its `attribute`, if that is given. */
void mc_walk(const mc_place *here, xmlNode *element, const xmlAttr *attribute);
