/* Finding the MIKEY in a message, and reporting on it. */
#pragma once

#include "open/opening.h"

/* Adds what is labelled as MIKEY to the result, readable or not, and its key to the store. `octets` are
 * absent if their text could not be decoded. */
void mc_receive_mikey(mc_opening *opening, const mc_part *part, mc_span octets, mc_span wire);
/* The same for application/mikey parts and SDP from `part` down, and for I_MESSAGEs under any other label.
 * This comes first, so that a key opens its own message. */
void mc_receive_mikey_parts(mc_opening *opening, const mc_part *part);
/* Adds each I_MESSAGE that the octets hold in any encoding. `wire` is absent unless they are a plaintext or a
 * parsed value. */
void mc_search_for_mikey(mc_opening *opening, const mc_part *part, mc_span octets, mc_span wire);
/* The same for the values from `element` down, or for its attribute `only`, as the parser gives them:
 * references, CDATA sections, comments and the character set all keep the octets from showing what a receiver
 * reads. */
void mc_search_xml_for_mikey(mc_opening *opening, const mc_source *document, const xmlNode *element,
                             const xmlAttr *only);
/* Keeps the identities that were decrypted as candidates for hashed ones. */
void mc_remember_identities(mc_opening *opening);
