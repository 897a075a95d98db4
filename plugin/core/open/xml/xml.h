/* Decrypting and verifying what XML bodies protect. */
#pragma once

#include "formats/xml/uri.h"
#include "open/opening.h"

/* Walking a document for its encrypted items, signatures and sensitive values. From `element` down; or only
 * its `attribute`, if that is given. */
void mc_walk(const mc_place *here, xmlNode *element, const xmlAttr *attribute);

/* Noting what a walk finds in an element or attribute. */
/* Does nothing if `field` is NULL or the text is empty. `item` is NULL for text in clear. */
void mc_add_value(const mc_place *here, const mc_field *field, const char *name, mc_span text, mc_item *item,
                  mc_span wire);
/* A group key transport payload of TS 24.481: an I_MESSAGE in hex. */
void mc_add_gktp(const mc_place *here, mc_span text, mc_span wire);

/* Decrypting an EncryptedData element. The walk through its plaintext goes on the work list. */
void mc_walk_encrypted_data(const mc_place *here, const xmlNode *element);

/* EncryptedData elements (TS 33.180 9.3.4.2). Fills in the item's check. The plaintext is absent unless its
 * tag is valid. */
mc_span mc_open_encrypted_data(mc_opening *opening, mc_source *document, const xmlNode *element,
                               mc_item *item);

/* Decrypting a URI. Adds an item for the URI, which has text if its tag is valid. NULL past the limit on
 * items. */
mc_item *mc_decrypt_uri(mc_opening *opening, const mc_encrypted_uri *uri, const char *name,
                        const mc_part *part, mc_item *under, mc_span wire);

/* AES-GCM decryption of an item under the key that it names. Decrypts `item->ciphertext`, which ends with the
 * tag, with `item->iv`. Absent unless the tag is valid. */
mc_span mc_decrypt_item(mc_opening *opening, mc_item *item, size_t key_size);

/* XML signatures with an HMAC (TS 33.180 9.3.5). */
void mc_note_signature(mc_opening *opening, mc_source *document, xmlNode *element);
void mc_verify_signatures(mc_opening *opening);

/* The References of a signature: finding what each names within the message, and checking its digest. Adds
 * the reference to its signature, and fails the signature if it fails. */
void mc_check_reference(mc_opening *opening, const mc_found_signature *found, const xmlNode *element);

/* Whether the signatures of a signed message cover all the XML that a receiver would read. */
/* Notes that a signature covers `element` of its own document. False if that is not where signed content
 * stands: the root, or a child of the root, with the signature no deeper (a defence against wrapping). */
bool mc_cover_element(const mc_found_signature *found, xmlNode *element);
/* Records a problem for each XML body that is left out. */
void mc_check_coverage(mc_opening *opening);
