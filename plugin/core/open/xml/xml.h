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

/* What a piece of text may hide: encrypted URIs, and bodies in the headers of a URI. */
typedef enum {
    MC_IN_ATTRIBUTE,
    MC_IN_ELEMENT,
    MC_IN_HEADER,
} mc_text_kind;

typedef struct {
    mc_text_kind kind;
    mc_span text;
    const char *name;
    mc_part *part;
    mc_item *under;
    mc_span wire;
    mc_edits *edits;  /* that get the plaintext */
    mc_span replaced; /* the text as it stands in them */
} mc_text_place;

/* False only if mc_open_text() would do nothing. */
bool mc_is_worth_opening(const mc_opening *opening, mc_span text);
/* Adds an item for each encrypted URI, and work for each body. Other signs of protection are a problem. */
void mc_open_text(mc_opening *opening, const mc_text_place *place);
/* Whether mc_open_text() would add an item. */
bool mc_holds_encrypted_uri(const mc_opening *opening, mc_span text);
/* All of a text that has no encrypted URI. Else what stands beside them, if that may be an identity. */
mc_span mc_text_in_clear(const mc_opening *opening, mc_span text);
/* Once all work is done: puts the plaintext of every text in place. */
void mc_restore_texts(mc_opening *opening);

/* The digest and signature algorithms that are allowed. */
typedef enum {
    MC_AS_DIGEST,
    MC_AS_HMAC,
} mc_hash_role;

/* Reads a DigestMethod or SignatureMethod. With none, SHA-256 is meant (TS 24.379 F.6.3). */
bool mc_read_hash(mc_arena *arena, const xmlNode *method, mc_hash_role role, mc_hash *hash, mc_check *check);
/* mc_canonicalise(), with any fault going to `check`. */
mc_span mc_canonicalise_for(mc_opening *opening, const mc_document *xml, xmlNode *apex,
                            const xmlNode *omitted, const mc_c14n *c14n, mc_check *check);

/* The usual ways to get a signature wrong, tried after a check has failed so as to name the one that fits. */
mc_mistake mc_name_digest_mistake(mc_opening *opening, const mc_part *part, mc_hash hash, mc_span stated);

enum {
    MC_SIGNED_INFO_FORMS = 4
};

typedef struct {
    mc_mistake mistake;
    mc_span octets; /* absent if this form does not exist */
} mc_mistaken_form;

/* What a sender may have put into the HMAC in place of the canonical SignedInfo. */
mc_mistaken_form mc_mistaken_signed_info(mc_opening *opening, const mc_document *xml, xmlNode *signed_info,
                                         const mc_c14n *declared, unsigned form);
