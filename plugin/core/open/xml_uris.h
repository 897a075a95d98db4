/* The encrypted URIs in XML attributes and text, and the bodies in a URI's headers. */
#pragma once

#include "open/opening.h"

void mc_walk_attribute(const mc_place *here, const xmlAttr *attribute, const char *element);
/* For an element that has no child elements. */
void mc_walk_text(const mc_place *here, const xmlNode *element);
/* Once all work is done: puts the plaintext of the bodies in URIs in place. */
void mc_restore_uris(mc_opening *opening);
