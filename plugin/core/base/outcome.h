/* The vocabulary of results. Numbers and names are public: add to the end, never renumber. So are the texts
 * of statuses and reasons, which filters quote: one that is reworded stays in the plugin's
 * former_reason_names. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

typedef enum {
    MC_BAD = 0,
    MC_GOOD = 1,
    MC_UNVERIFIED = 2,
    MC_CLEAR = 3, /* verdicts only: nothing was protected */
    MC_STATUS_COUNT,
} mc_status;

/* One list gives both an enumeration and its table: X(identifier, name, text), and for a reason its status.
 */
#define MC_ROW_ID(id, ...) id,

#define MC_REASONS(X) \
    X(MC_REASON_NONE, "none", "none", MC_GOOD) \
    X(MC_REASON_TAG_MISMATCH, "tag-mismatch", "authentication tag does not match", MC_BAD) \
    X(MC_REASON_HMAC_MISMATCH, "hmac-mismatch", "HMAC does not match", MC_BAD) \
    X(MC_REASON_DIGEST_MISMATCH, "digest-mismatch", "digest does not match", MC_BAD) \
    X(MC_REASON_MALFORMED, "malformed", "malformed structure", MC_BAD) \
    X(MC_REASON_DOCTYPE, "doctype", "DOCTYPE refused", MC_BAD) \
    X(MC_REASON_HMAC_TRUNCATED, "hmac-truncated", "unsafe HMAC length", MC_BAD) \
    X(MC_REASON_DUPLICATE_ID, "duplicate-id", "duplicate Content-ID or Id", MC_BAD) \
    X(MC_REASON_REFERENCE_MISSING, "reference-missing", "signed content is missing", MC_BAD) \
    X(MC_REASON_REFERENCE_EXTERNAL, "reference-external", "reference outside the message", MC_BAD) \
    X(MC_REASON_MISPLACED, "misplaced", "signed element is out of place", MC_BAD) \
    X(MC_REASON_UNSIGNED_BODY, "unsigned-body", "XML body not covered by a signature", MC_BAD) \
    X(MC_REASON_NO_KEY, "no-key", "no such key", MC_UNVERIFIED) \
    X(MC_REASON_NO_USER, "no-user-id", "key is known but its user ID is missing", MC_UNVERIFIED) \
    X(MC_REASON_NO_KEY_FITS, "no-key-fits", "no key is named and none fits", MC_UNVERIFIED) \
    X(MC_REASON_KEY_LENGTH, "key-length", "key length does not suit the algorithm", MC_UNVERIFIED) \
    X(MC_REASON_UNSUPPORTED, "unsupported", "unsupported algorithm or form", MC_UNVERIFIED) \
    X(MC_REASON_INCOMPLETE, "incomplete", "incomplete message", MC_UNVERIFIED) \
    X(MC_REASON_LIMIT, "limit", "over a limit", MC_UNVERIFIED) \
    X(MC_REASON_NO_SIGNED_INFO, "no-signed-info", "only a SignatureValue, no SignedInfo", MC_UNVERIFIED) \
    X(MC_REASON_NO_REFERENCE, "no-reference", "no Reference says what is signed", MC_UNVERIFIED) \
    X(MC_REASON_ECCSI_MISMATCH, "eccsi-mismatch", "ECCSI signature does not match", MC_BAD) \
    X(MC_REASON_NO_KMS, "no-kms-material", "no key: KMS material is missing", MC_UNVERIFIED) \
    X(MC_REASON_SAKKE_MISMATCH, "sakke-mismatch", "no key: the receiver's key set does not open it", \
      MC_UNVERIFIED) \
    X(MC_REASON_UNTRUSTED_KEY, "untrusted-key", "the key came in a MIKEY message that is bad or unverified", \
      MC_UNVERIFIED) \
    X(MC_REASON_MIKEY_UNREADABLE, "mikey-unreadable", "MIKEY message cannot be read in full", MC_UNVERIFIED) \
    X(MC_REASON_NO_WOLFSSL, "no-wolfssl", "built without wolfSSL (libwolfssl-dev), which MIKEY-SAKKE needs", \
      MC_UNVERIFIED) \
    X(MC_REASON_HASH_MISMATCH, "hash-mismatch", "hash of the external content does not match", MC_BAD) \
    X(MC_REASON_SIZE_MISMATCH, "size-mismatch", "size differs, so the document may be another version", \
      MC_UNVERIFIED) \
    X(MC_REASON_NO_DOCUMENT, "no-document", "unresolved: the document is not available", MC_UNVERIFIED) \
    X(MC_REASON_NO_NODE, "no-node", "unresolved: no such node in the document", MC_UNVERIFIED) \
    X(MC_REASON_INEXACT_COPY, "inexact-copy", "the text may not be what was sent", MC_UNVERIFIED) \
    X(MC_REASON_MIKEY_UNSIGNED, "mikey-unsigned", "MIKEY message has no signature", MC_BAD) \
    X(MC_REASON_KEY_PARAMETERS, "key-parameters-mismatch", \
      "key parameters do not decrypt, so the key is rejected", MC_BAD) \
    X(MC_REASON_KMS_NOT_TRUSTED, "kms-not-trusted", "no KMS certificate vouches for it", MC_UNVERIFIED) \
    X(MC_REASON_DECRYPTED_COPY, "decrypted-copy", "a copy that mcsec has decrypted", MC_UNVERIFIED) \
    X(MC_REASON_NO_RAND, "no-rand", "key is known but its RAND is missing", MC_UNVERIFIED) \
    X(MC_REASON_UNPROVEN_CONTEXT, "unproven-context", \
      "no tag has matched yet, so the key or its RAND may be wrong", MC_UNVERIFIED) \
    X(MC_REASON_NO_TALKER, "no-talker", "no tag has matched yet; the talker's user ID may be missing", \
      MC_UNVERIFIED) \
    X(MC_REASON_NO_MKI, "no-mki", "the packet names no key", MC_UNVERIFIED)

typedef enum {
    MC_REASONS(MC_ROW_ID) MC_REASON_COUNT
} mc_reason;

/* A legitimate difference between senders, reported only on content that authenticated. */
#define MC_VARIANTS(X) \
    X(MC_VARIANT_RAW_KEY, "raw-key", "the XPK itself is used, not the derived key") \
    X(MC_VARIANT_USER_WITHOUT_SCHEME, "user-without-scheme", "key derived from the user ID without sip:") \
    X(MC_VARIANT_USER_NOT_NORMALISED, "user-not-normalised", "key derived from a user ID that is not NFKC") \
    X(MC_VARIANT_KDF_TEXT_ID, "kdf-text-id", "key derived from the base64 text of the key ID") \
    X(MC_VARIANT_NO_KEY_NAME, "no-key-name", "no key is named") \
    X(MC_VARIANT_HEX_KEY_NAME, "hex-key-name", "key ID in hex, not base64") \
    X(MC_VARIANT_KEY_256, "key-256", "256-bit key") \
    X(MC_VARIANT_BASE64_URL_SAFE, "base64-url-safe", "URL-safe base64 alphabet") \
    X(MC_VARIANT_BASE64_STANDARD, "base64-standard", "standard base64 alphabet in a URI") \
    X(MC_VARIANT_BASE64_UNPADDED, "base64-unpadded", "base64 without padding") \
    X(MC_VARIANT_URI_EXAMPLE_DOMAIN, "uri-example-domain", "domain mc1-encryption, as in the examples") \
    X(MC_VARIANT_URI_XPK_ID, "uri-xpk-id", "parameter xpk-id or =key-id for key-id") \
    X(MC_VARIANT_URI_TOKENIZED, "uri-tokenized-by", "draft URI form with tokenized-by") \
    X(MC_VARIANT_URI_LETTER_CASE, "uri-letter-case", "capital letters in the URI's names") \
    X(MC_VARIANT_URI_BLANKS, "uri-blanks", "stray blanks in the URI") \
    X(MC_VARIANT_URI_ESCAPED, "uri-percent-escaped", "percent-escapes in the URI") \
    X(MC_VARIANT_URI_CLEAR_HEADERS, "uri-clear-headers", "clear ?headers after the domain") \
    X(MC_VARIANT_URI_IV_PREFIXED, "uri-iv-prefixed", "the IV also precedes the ciphertext") \
    X(MC_VARIANT_URI_IN_TEXT, "uri-in-text", "encrypted URI in element text or within a longer value") \
    X(MC_VARIANT_URI_IN_HEADER, "uri-in-header", "encrypted URI in a SIP header") \
    X(MC_VARIANT_NO_METHOD, "no-method", "no algorithm is named") \
    X(MC_VARIANT_KEY_DATA, "key-data", "KeyInfo inside KeyData") \
    X(MC_VARIANT_UNDECLARED_PREFIX, "undeclared-prefix", "namespace prefix that is not declared") \
    X(MC_VARIANT_BARE_TEXT, "bare-text", "plaintext is text with no child element") \
    X(MC_VARIANT_WHOLE_DOCUMENT, "whole-document", "the whole document is encrypted") \
    X(MC_VARIANT_SEVERAL_REFERENCES, "several-references", "several References in one Signature") \
    X(MC_VARIANT_SAME_DOCUMENT, "same-document", "signature inside the document that it signs") \
    X(MC_VARIANT_TRUNCATED_HMAC, "truncated-hmac", "HMAC shortened by HMACOutputLength") \
    X(MC_VARIANT_CONTENT_ID_FORM, "content-id-form", "Content-ID and reference are not <id> and cid:id") \
    X(MC_VARIANT_PART_END, "part-end", "the part ends where its Content-Length or the body does") \
    X(MC_VARIANT_SHA1, "sha1", "SHA-1, a weak algorithm") \
    X(MC_VARIANT_DRAFT_MEDIA_TYPE, "draft-media-type", "withdrawn or misspelt media type") \
    X(MC_VARIANT_PAYLOAD_SHORT_NONCE, "payload-short-nonce", "only 12 octets of the payload's IV are used") \
    X(MC_VARIANT_PAYLOAD_EXTRA_OCTET, "payload-extra-octet", "the payload has a signalling algorithm octet") \
    X(MC_VARIANT_PAYLOAD_LONG_IV, "payload-long-iv", "the payload's IV has 32 octets") \
    X(MC_VARIANT_FILE_PORTIONS, "file-portions", "the file is a run of Protected Payloads") \
    X(MC_VARIANT_FILE_UNFRAMED, "file-unframed", "the file's ciphertext has no length of its own") \
    X(MC_VARIANT_FILE_PARAMETERS_APART, "file-parameters-apart", \
      "the file's security parameters are in the FD signalling") \
    X(MC_VARIANT_MSRP_PLAIN_RANGES, "msrp-plain-ranges", \
      "Byte-Range counts the plaintext of protected chunks") \
    X(MC_VARIANT_MONP_NO_CARRIER, "monp-no-carrier", "MCVideo or MCData message outside a MONP carrier") \
    X(MC_VARIANT_SDS_LONG_PARAMETERS, "sds-long-parameters", "element 0x23 holds a whole Protected Payload") \
    X(MC_VARIANT_SDS_SPLIT_PAYLOAD, "sds-split-payload", "element 0x23 is the header of the payload")

typedef enum {
    MC_VARIANTS(MC_ROW_ID) MC_VARIANT_COUNT
} mc_variant;

typedef uint64_t mc_variants;
#define MC_VARIANT(name) ((mc_variants)1 << MC_VARIANT_##name)

/* A sender's mistake that explains a failed check. It never changes the status to Good. */
#define MC_MISTAKES(X) \
    X(MC_MISTAKE_NONE, "none", "none") \
    X(MC_MISTAKE_FINAL_CRLF, "final-crlf", "the sender hashed one final CRLF more or less") \
    X(MC_MISTAKE_LINE_ENDS, "line-ends", "the sender hashed other line ends (LF against CRLF)") \
    X(MC_MISTAKE_HEADERS_HASHED, "headers-hashed", "the sender hashed the MIME headers too") \
    X(MC_MISTAKE_BODY_CANONICALISED, "body-canonicalised", \
      "the sender canonicalised the body without declaring it") \
    X(MC_MISTAKE_SIGNED_BEFORE_ENCRYPTING, "signed-before-encrypting", \
      "the sender signed before encrypting") \
    X(MC_MISTAKE_ENCODED_HASHED, "encoded-hashed", "the sender hashed the transfer-encoded octets") \
    X(MC_MISTAKE_OUT_OF_CONTEXT, "out-of-context", "the sender canonicalised SignedInfo out of context") \
    X(MC_MISTAKE_NOT_CANONICALISED, "not-canonicalised", "the sender did not canonicalise SignedInfo") \
    X(MC_MISTAKE_KEYS_SWAPPED, "keys-swapped", "the sender swapped the two derived keys") \
    X(MC_MISTAKE_NO_TAG, "no-tag", "the sender left out the authentication tag")

typedef enum {
    MC_MISTAKES(MC_ROW_ID) MC_MISTAKE_COUNT
} mc_mistake;

/* A failed tag or HMAC cannot tell a wrong key from tampering; the key's record so far is a clue. */
#define MC_HINTS(X) \
    X(MC_HINT_NONE, "none", "none") \
    X(MC_HINT_WRONG_KEY, "wrong-key", \
      "the key has authenticated nothing so far: it, or its user ID, is probably wrong") \
    X(MC_HINT_ALTERED, "altered", "the key has authenticated other content: this was probably altered")

typedef enum {
    MC_HINTS(MC_ROW_ID) MC_HINT_COUNT
} mc_hint;

typedef struct {
    const char *name;
    const char *text;
} mc_term;

typedef struct {
    const char *name;
    const char *text;
    mc_status status;
} mc_reason_info;

extern const mc_term mc_statuses[MC_STATUS_COUNT];
extern const mc_reason_info mc_reasons[MC_REASON_COUNT];
extern const mc_term mc_variant_terms[MC_VARIANT_COUNT];
extern const mc_term mc_mistakes[MC_MISTAKE_COUNT];
extern const mc_term mc_hints[MC_HINT_COUNT];

/* Bad outranks Unverified, which outranks Good; between equals the first stays. */
mc_reason mc_worse(mc_reason first, mc_reason second);
mc_variants mc_base64_variants(unsigned forms);

/* Why a parser gave up. */
typedef struct {
    mc_reason reason;
    const char *detail;
    bool ends_early;
} mc_fault;
