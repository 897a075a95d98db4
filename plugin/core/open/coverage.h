/* Whether the signatures of a signed message cover all the XML that a receiver would read. */
#pragma once

#include "open/signature.h"

/* Notes that a signature covers `element` of its own document. False if that is not where signed content
 * stands: the root, or a child of the root, with the signature no deeper (a defence against wrapping). */
bool mc_cover_element(const mc_found_signature *found, xmlNode *element);
/* Records a problem for each XML body that is left out. */
void mc_check_coverage(mc_opening *opening);
