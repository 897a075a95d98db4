/* The documents of a KMS (TS 33.180 annex D). */
#pragma once

#include "formats/mikey/mikey.h"
#include "formats/xml/document.h"

/* Something in a response that has to be opened or verified. */
typedef enum {
    MC_KMS_SIGNATURE,
    MC_KMS_SEALED_KEY,     /* the value of a key, wrapped or encrypted */
    MC_KMS_SEALED_CONTENT, /* encrypted XML, which is more of the response */
    MC_KMS_STRAY,          /* the marks of protection in a form that a response does not have */
} mc_kms_protection_kind;

typedef struct mc_kms_protection {
    struct mc_kms_protection *next;
    mc_kms_protection_kind kind;
    xmlNode *element;
    const char *holder;  /* the name of the element that it stands in */
    bool holds_material; /* it stands where certificates and keys are taken from */
    mc_span plaintext;   /* of a key: for whoever opens it to fill in */
} mc_kms_protection;

typedef struct {
    mc_span hex;
    const mc_kms_protection *sealed; /* NULL if it is in clear */
} mc_kms_value;

typedef struct mc_kms_certificate {
    struct mc_kms_certificate *next;
    mc_span kms_uri;
    uint64_t period; /* seconds; never 0 */
    uint64_t offset;
    int64_t valid_from; /* seconds since 1970; the ends of the range if there is no bound */
    int64_t valid_to;
    bool is_revoked;
    mc_kms_value encryption_key;
    mc_kms_value authentication_key;
} mc_kms_certificate;

typedef struct mc_kms_key_set {
    struct mc_kms_key_set *next;
    mc_span kms_uri;
    mc_span user;
    uint8_t uid[MC_UID_SIZE];
    uint64_t period_number;
    mc_kms_value decryption_key;
} mc_kms_key_set;

typedef struct mc_kms_new_key {
    struct mc_kms_new_key *next;
    mc_key_type type;
    mc_key_name name;
    mc_kms_value value;
} mc_kms_new_key;

typedef struct {
    mc_span user;
    const char *signature_id; /* each is NULL if the element is absent */
    const char *trk_id;
    const char *odd_id_format; /* a certificate's UserIdFormat that is not 2; empty if it has none */
    MC_LIST(mc_kms_certificate) certificates;
    MC_LIST(mc_kms_key_set) key_sets;
    MC_LIST(mc_kms_new_key) new_keys;
    MC_LIST(mc_kms_protection) protections;
    const char *fault; /* why the first entry that is left out could not be read */
} mc_kms_content;

/* Whether a document with that root is a response, or a certificate or key set by itself. */
bool mc_is_kms_response(const xmlNode *root);
/* Adds what the document holds to `content`. */
void mc_kms_parse(mc_arena *arena, xmlNode *root, mc_kms_content *content);
/* The same for the plaintext of sealed content. */
void mc_kms_parse_plaintext(mc_arena *arena, const mc_document *plaintext, const mc_kms_protection *sealed,
                            mc_kms_content *content);

/* Whether the Signature is that of a request, response, certificate or redirect. The examples of annex D sign
 * these from within, and declare no transform for it. */
bool mc_signs_kms_record(const xmlNode *signature);
bool mc_signs_kms_response(const xmlNode *signature);
/* Whether it is that of a certificate or redirect which another document only passes on (D.3.4.3, D.4.3). */
bool mc_signs_enclosed_record(const xmlNode *signature);
/* Whether a plaintext that may be XML holds a response or its keys, and does not merely mention them. */
bool mc_shows_kms_material(mc_span plaintext);
