#include "review/rules.h"

const char *const mc_severity_names[MC_SEVERITY_COUNT] = {"note", "warning", "error"};

const mc_rule_info mc_rules[MC_RULE_COUNT] = {
    [MC_RULE_SIGNATURE_BAD] =
        {"signature-bad", MC_ERROR, "TS 33.180 9.3.5", "A signature fails",
         "Check the key and its user ID, then compare the stated and computed digests with the sender's.", 0},
    [MC_RULE_DECRYPTION_BAD] = {"decryption-bad", MC_ERROR, "TS 33.180 9.3.4",
                                "Encrypted content fails to decrypt",
                                "Check the key and its user ID, then how the sender builds the ciphertext.",
                                0},
    [MC_RULE_MALFORMED_BODY] = {"malformed-body", MC_ERROR, "TS 24.379 6.6.2.4",
                                "A body is malformed or unsafe",
                                "Send well-formed MIME and XML, with no DOCTYPE.", 0},
    [MC_RULE_UNSIGNED_BODY] = {"unsigned-body", MC_ERROR, "TS 24.379 6.6.3.1",
                               "A signed message has an XML body that no signature covers",
                               "Give every XML body a Content-ID and a signature.", 0},
    [MC_RULE_SENSITIVE_IN_CLEAR] =
        {"sensitive-in-clear", MC_ERROR, "TS 24.379 6.6.2.1",
         "Some sensitive items are encrypted and others are not",
         "Encrypt them all; it is only a warning for items that the specifications leave open.", 0},
    [MC_RULE_TYPE_MISMATCH] =
        {"type-mismatch", MC_ERROR, "TS 24.379 F.1.3", "An element's type attribute contradicts its content",
         "Write type=\"Encrypted\" when, and only when, the element holds EncryptedData.", 0},
    [MC_RULE_IV_REUSE] =
        {"iv-reuse", MC_ERROR, "TS 24.379 6.6.2.3.4", "One key and IV are used for two different ciphertexts",
         "Draw a fresh random IV for every item, and replace the key: AES-GCM is broken by reuse.", 0},
    [MC_RULE_INTEGRITY_REQUIRED] = {"integrity-required", MC_ERROR, "TS 24.379 6.6.3.1",
                                    "Integrity protection is required but absent",
                                    "Turn on integrity protection at the sender.", 0},
    [MC_RULE_CONFIDENTIALITY_REQUIRED] = {"confidentiality-required", MC_ERROR, "TS 24.379 6.6.2.1",
                                          "Confidentiality protection is required but absent",
                                          "Turn on confidentiality protection at the sender.", 0},
    [MC_RULE_ACCEPTED_BAD_MESSAGE] = {"accepted-bad-message", MC_ERROR, "TS 24.379 6.6.3.4",
                                      "A request that fails verification is answered 2xx",
                                      "Make the receiver verify and decrypt first, and refuse with 403.", 0},
    [MC_RULE_WRONG_WARNING] =
        {"wrong-warning", MC_ERROR, "TS 24.379 4.4",
         "A request that fails verification is refused with the wrong answer",
         "Answer 403 with warning 139 for integrity, which is checked first, or 140 for decryption.", 0},
    [MC_RULE_REJECTED_GOOD_MESSAGE] =
        {"rejected-good-message", MC_WARNING, "TS 24.379 4.4",
         "Warning 139 or 140 answers a request that verifies",
         "Compare the receiver's key, user ID and dialect with those that worked here.", 0},
    [MC_RULE_PLAINTEXT_LEAK] = {"plaintext-leak", MC_WARNING, "TS 24.379 4.8",
                                "An encrypted identity also stands in clear",
                                "Keep MC identities out of SIP headers, SDP and unprotected elements.", 0},
    [MC_RULE_REPLAYED_CIPHERTEXT] =
        {"replayed-ciphertext", MC_WARNING, "TS 24.379 6.6.2.5",
         "The same ciphertext appears under another Call-ID",
         "Look for a replay, or for a server that copies content without encrypting it anew.", 0},
    [MC_RULE_PROTECTION_DROPPED] = {"protection-dropped", MC_WARNING, "TS 24.379 6.6.2.1",
                                    "A dialog that was protected goes on in clear",
                                    "Protect every message of the dialog, in both directions.", 0},
    [MC_RULE_KEY_PURPOSE] = {"key-purpose", MC_WARNING, "TS 33.180 9.3.3",
                             "XML is protected under a key ID that is neither a CSK's nor an SPK's",
                             "Use a key ID whose first hex digit is 2 (CSK) or 3 (SPK).", 0},
    [MC_RULE_WEAK_ALGORITHM] = {"weak-algorithm", MC_WARNING, "TS 33.180 9.3.5", "A signature uses SHA-1",
                                "Use SHA-256 and HMAC-SHA256.", MC_VARIANT(SHA1)},
    [MC_RULE_DIALECT_RAW_KEY] = {"dialect-raw-key", MC_NOTE, "TS 33.180 F.1.4",
                                 "The XPK is used without derivation",
                                 "Derive the two keys, or a peer that does will fail.", MC_VARIANT(RAW_KEY)},
    [MC_RULE_DIALECT_KEY_DERIVATION] =
        {"dialect-key-derivation", MC_NOTE, "TS 33.180 F.1.4",
         "The key is derived or named in an unusual way",
         "Derive from the whole user ID and the four octets of the key ID, and name the key in base64.",
         MC_VARIANT(USER_WITHOUT_SCHEME) | MC_VARIANT(USER_NOT_NORMALISED) | MC_VARIANT(KDF_TEXT_ID) |
             MC_VARIANT(HEX_KEY_NAME)},
    [MC_RULE_DIALECT_MEDIA_TYPE] = {"dialect-media-type", MC_NOTE, "TS 24.282 6.5.3.1",
                                    "A media type is from a draft, or misspelt",
                                    "Use the published type; all three services sign with mcptt-signed+xml.",
                                    MC_VARIANT(DRAFT_MEDIA_TYPE)},
    [MC_RULE_DIALECT_URI_FORM] =
        {"dialect-uri-form", MC_NOTE, "TS 24.379 6.6.2.3.4", "An encrypted URI has a draft or unusual form",
         "Write sip:CIPHERTEXT;iv=IV;key-id=ID;alg=128-aes-gcm@DOMAIN, in an attribute.",
         MC_VARIANT(URI_TOKENIZED) | MC_VARIANT(URI_XPK_ID) | MC_VARIANT(URI_BLANKS) |
             MC_VARIANT(URI_IV_PREFIXED) | MC_VARIANT(URI_IN_TEXT) | MC_VARIANT(URI_IN_HEADER)},
    [MC_RULE_DIALECT_UNDECLARED_PREFIX] = {"dialect-undeclared-prefix", MC_NOTE, "TS 33.180 9.3.4.2",
                                           "A namespace prefix is not declared",
                                           "Declare it; the specification's example omits the declaration.",
                                           MC_VARIANT(UNDECLARED_PREFIX)},
    [MC_RULE_DIALECT_SAME_DOCUMENT] = {"dialect-same-document", MC_NOTE, "TS 33.180 9.3.5",
                                       "A SIP body carries its own signature",
                                       "Sign it from a mcptt-signed+xml part, with a cid: reference.",
                                       MC_VARIANT(SAME_DOCUMENT)},
};
