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

typedef enum {
    MC_REASON_NONE,
    MC_REASON_TAG_MISMATCH,
    MC_REASON_HMAC_MISMATCH,
    MC_REASON_DIGEST_MISMATCH,
    MC_REASON_MALFORMED,
    MC_REASON_DOCTYPE,
    MC_REASON_HMAC_TRUNCATED,
    MC_REASON_DUPLICATE_ID,
    MC_REASON_REFERENCE_MISSING,
    MC_REASON_REFERENCE_EXTERNAL,
    MC_REASON_MISPLACED,
    MC_REASON_UNSIGNED_BODY,
    MC_REASON_NO_KEY,
    MC_REASON_NO_USER,
    MC_REASON_NO_KEY_FITS,
    MC_REASON_KEY_LENGTH,
    MC_REASON_UNSUPPORTED,
    MC_REASON_INCOMPLETE,
    MC_REASON_LIMIT,
    MC_REASON_NO_SIGNED_INFO,
    MC_REASON_NO_REFERENCE,
    MC_REASON_ECCSI_MISMATCH,
    MC_REASON_NO_KMS,
    MC_REASON_SAKKE_MISMATCH,
    MC_REASON_UNTRUSTED_KEY,
    MC_REASON_MIKEY_UNREADABLE,
    MC_REASON_NO_WOLFSSL,
    MC_REASON_HASH_MISMATCH,
    MC_REASON_SIZE_MISMATCH,
    MC_REASON_NO_DOCUMENT,
    MC_REASON_NO_NODE,
    MC_REASON_INEXACT_COPY,
    MC_REASON_MIKEY_UNSIGNED,
    MC_REASON_KEY_PARAMETERS,
    MC_REASON_KMS_NOT_TRUSTED,
    MC_REASON_DECRYPTED_COPY,
    MC_REASON_NO_RAND,
    MC_REASON_UNPROVEN_CONTEXT,
    MC_REASON_NO_TALKER,
    MC_REASON_NO_MKI,
    MC_REASON_COUNT,
} mc_reason;

/* A legitimate difference between senders, reported only on content that authenticated. */
typedef enum {
    MC_VARIANT_RAW_KEY,
    MC_VARIANT_USER_WITHOUT_SCHEME,
    MC_VARIANT_USER_NOT_NORMALISED,
    MC_VARIANT_KDF_TEXT_ID,
    MC_VARIANT_NO_KEY_NAME,
    MC_VARIANT_HEX_KEY_NAME,
    MC_VARIANT_KEY_256,
    MC_VARIANT_BASE64_URL_SAFE,
    MC_VARIANT_BASE64_STANDARD,
    MC_VARIANT_BASE64_UNPADDED,
    MC_VARIANT_URI_EXAMPLE_DOMAIN,
    MC_VARIANT_URI_XPK_ID,
    MC_VARIANT_URI_TOKENIZED,
    MC_VARIANT_URI_LETTER_CASE,
    MC_VARIANT_URI_BLANKS,
    MC_VARIANT_URI_ESCAPED,
    MC_VARIANT_URI_CLEAR_HEADERS,
    MC_VARIANT_URI_IV_PREFIXED,
    MC_VARIANT_URI_IN_TEXT,
    MC_VARIANT_URI_IN_HEADER,
    MC_VARIANT_NO_METHOD,
    MC_VARIANT_KEY_DATA,
    MC_VARIANT_UNDECLARED_PREFIX,
    MC_VARIANT_BARE_TEXT,
    MC_VARIANT_WHOLE_DOCUMENT,
    MC_VARIANT_SEVERAL_REFERENCES,
    MC_VARIANT_SAME_DOCUMENT,
    MC_VARIANT_TRUNCATED_HMAC,
    MC_VARIANT_CONTENT_ID_FORM,
    MC_VARIANT_PART_END,
    MC_VARIANT_SHA1,
    MC_VARIANT_DRAFT_MEDIA_TYPE,
    MC_VARIANT_PAYLOAD_SHORT_NONCE,
    MC_VARIANT_PAYLOAD_EXTRA_OCTET,
    MC_VARIANT_PAYLOAD_LONG_IV,
    MC_VARIANT_COUNT,
} mc_variant;

typedef uint64_t mc_variants;
#define MC_VARIANT(name) ((mc_variants)1 << MC_VARIANT_##name)

/* A sender's mistake that explains a failed check. It never changes the status to Good. */
typedef enum {
    MC_MISTAKE_NONE,
    MC_MISTAKE_FINAL_CRLF,
    MC_MISTAKE_LINE_ENDS,
    MC_MISTAKE_HEADERS_HASHED,
    MC_MISTAKE_BODY_CANONICALISED,
    MC_MISTAKE_SIGNED_BEFORE_ENCRYPTING,
    MC_MISTAKE_ENCODED_HASHED,
    MC_MISTAKE_OUT_OF_CONTEXT,
    MC_MISTAKE_NOT_CANONICALISED,
    MC_MISTAKE_KEYS_SWAPPED,
    MC_MISTAKE_NO_TAG,
    MC_MISTAKE_COUNT,
} mc_mistake;

/* A failed tag or HMAC cannot tell a wrong key from tampering; the key's record so far is a clue. */
typedef enum {
    MC_HINT_NONE,
    MC_HINT_WRONG_KEY,
    MC_HINT_ALTERED,
    MC_HINT_COUNT,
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
