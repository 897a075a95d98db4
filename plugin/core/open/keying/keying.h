/* What brings keys: MIKEY messages and KMS responses. */
#pragma once

#include "open/opening.h"

/* Finding the MIKEY in a message, and reporting on it. */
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

/* Comparing the hashed parties of MIKEY with the identities in the same message (TS 33.180 5.2.6). This comes
 * last, when every identity has been decrypted. */
void mc_compare_hidden_parties(mc_opening *opening);

/* Opening KMS responses, from a capture or from the files that KMS lines name. */
/* Stands for the plaintext of an item that holds key material. */
#define MC_WITHHELD_TEXT "[key material, not shown]"

/* Opens all that is sealed in a document of key material, and notes its signatures. Nothing in it is ever
 * shown. */
void mc_open_kms_document(mc_opening *opening, mc_source *source);
/* Takes the material from those documents, once their signatures have been checked. */
void mc_learn_from_kms(mc_opening *opening);
