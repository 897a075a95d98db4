/* The rules of the conformance review. Their names are public. */
#pragma once

#include "base/outcome.h"
#include "formats/xml/service_config.h"
#include "result/speakers.h"

typedef enum {
    MC_NOTE,
    MC_WARNING,
    MC_ERROR,
    MC_SEVERITY_COUNT,
} mc_severity;

/* Each row is an identifier and the members of mc_rule_info. Only a remark has variants. */
#define MC_RULES(REQUIREMENT, REMARK) \
    REQUIREMENT( \
        MC_RULE_SIGNATURE_BAD, "signature-bad", MC_ERROR, "TS 24.379 6.6.3.3.3", "Signatures verify", \
        "A signature fails", \
        "Check the key and its user ID, then compare the stated and computed digests with the sender's.") \
    REQUIREMENT(MC_RULE_DECRYPTION_BAD, "decryption-bad", MC_ERROR, "TS 24.379 6.6.2.3.3", \
                "Encrypted content decrypts", "Encrypted content fails to decrypt", \
                "Check the key and its user ID, then how the sender builds the ciphertext.") \
    REQUIREMENT(MC_RULE_MALFORMED_BODY, "malformed-body", MC_ERROR, "TS 24.379 annex F", \
                "Bodies are well formed and safe", "A body is malformed or unsafe", \
                "Send well-formed MIME and XML, with no DOCTYPE.") \
    REQUIREMENT(MC_RULE_UNSIGNED_BODY, "unsigned-body", MC_ERROR, "TS 24.379 6.6.3.1", \
                "In a signed message, every XML body is signed", \
                "A signed message has an XML body that no signature covers", \
                "Give every XML body a Content-ID and a signature.") \
    REQUIREMENT(MC_RULE_SENSITIVE_IN_CLEAR, "sensitive-in-clear", MC_ERROR, "TS 24.379 6.6.2.1", \
                "If one sensitive item is encrypted, all are", \
                "Some sensitive items are encrypted and others are not", \
                "Encrypt them all; it is at most a warning for items that the specifications leave open.") \
    REQUIREMENT(MC_RULE_TYPE_MISMATCH, "type-mismatch", MC_ERROR, "TS 24.379 F.1.3", \
                "An element's type attribute matches its content", \
                "An element's type attribute contradicts its content", \
                "Write type=\"Encrypted\" when, and only when, the element holds EncryptedData.") \
    REQUIREMENT(MC_RULE_IV_REUSE, "iv-reuse", MC_ERROR, "TS 24.379 6.6.2.3.3, 6.6.2.3.4", \
                "No IV is used twice with one key", "One key and IV are used for two different ciphertexts", \
                "Draw a fresh random IV for every item, and replace the key: AES-GCM is broken by reuse.") \
    REQUIREMENT(MC_RULE_INTEGRITY_REQUIRED, "integrity-required", MC_ERROR, "TS 24.379 6.6.3.3", \
                "XML bodies are signed where that is required", \
                "Integrity protection is required but absent", \
                "Turn on integrity protection at the sender.") \
    REQUIREMENT(MC_RULE_CONFIDENTIALITY_REQUIRED, "confidentiality-required", MC_ERROR, "TS 24.379 6.6.2.3", \
                "Sensitive items are encrypted where that is required", \
                "Confidentiality protection is required but absent", \
                "Turn on confidentiality protection at the sender.") \
    REQUIREMENT(MC_RULE_ACCEPTED_BAD_MESSAGE, "accepted-bad-message", MC_ERROR, \
                "TS 24.379 6.6.2.4.2, 6.6.3.4.2, 7.2.5, 7.3.3", \
                "Requests that must be refused are not accepted", \
                "A request that its receiver must refuse is answered 2xx", \
                "Make the receiver verify and decrypt before it answers.") \
    REQUIREMENT( \
        MC_RULE_WRONG_WARNING, "wrong-warning", MC_ERROR, "TS 24.379 6.6.2.4.2, 6.6.3.4.2, 7.2.5, 7.3.3", \
        "A request that fails verification gets the right refusal", \
        "A request that fails verification is refused with the wrong answer", \
        "Give the status and warning that the finding names. Integrity is checked before decryption.") \
    REQUIREMENT(MC_RULE_REJECTED_GOOD_MESSAGE, "rejected-good-message", MC_WARNING, "good practice", \
                "Requests that verify do not get warning 139 or 140", \
                "Warning 139 or 140 answers a request that verifies", \
                "Compare the receiver's key, user ID and dialect with those that worked here.") \
    REQUIREMENT(MC_RULE_PLAINTEXT_LEAK, "plaintext-leak", MC_WARNING, "good practice", \
                "Encrypted identities do not also stand in clear", \
                "An encrypted identity also stands in clear", \
                "Keep MC identities out of SIP headers, SDP and unprotected elements.") \
    REQUIREMENT(MC_RULE_REPLAYED_CIPHERTEXT, "replayed-ciphertext", MC_WARNING, "good practice", \
                "XML ciphertext is not repeated under another Call-ID", \
                "The same XML ciphertext appears under another Call-ID", \
                "Look for a replay, or for a server that copies content without encrypting it anew.") \
    REQUIREMENT(MC_RULE_PROTECTION_DROPPED, "protection-dropped", MC_WARNING, "good practice", \
                "Protection lasts for the whole dialog", \
                "Signatures or encryption stop in the middle of a dialog", \
                "Protect every message of the dialog, in both directions.") \
    REQUIREMENT(MC_RULE_KEY_PURPOSE, "key-purpose", MC_ERROR, "TS 24.379 6.6.2.2, 6.6.3.2", \
                "XML is protected under a CSK or an SPK", \
                "XML is protected under a key ID that is neither a CSK's nor an SPK's", \
                "Use a key ID whose first hex digit is 2 (CSK) or 3 (SPK).") \
    REQUIREMENT(MC_RULE_MIKEY_SIGNATURE_BAD, "mikey-signature-bad", MC_ERROR, "TS 33.180 E.1.2", \
                "MIKEY signatures and key parameters verify", \
                "A MIKEY message is forged or unsigned, or its key parameters fail", \
                "Check that the KMS certificate is the sender's; a receiver must refuse with warning 136.") \
    REQUIREMENT(MC_RULE_KEY_VALIDITY, "key-validity", MC_ERROR, "TS 33.180 5.2.4, E.6", \
                "Keys are used only while they are valid", \
                "A key is used before its activation, after its expiry, or when revoked", \
                "Check the capture's clock, then how the sender replaces its keys.") \
    REQUIREMENT(MC_RULE_PARTIAL_REGISTRATION, "partial-registration", MC_ERROR, "TS 24.379 7.3.1A", \
                "A registration encrypts both token and client ID, or neither", \
                "A registration encrypts only one of access token and client ID", \
                "Encrypt both, or the server must refuse the registration.") \
    REQUIREMENT(MC_RULE_INDIRECT_HASH, "indirect-hash-mismatch", MC_WARNING, "good practice", \
                "External content has the stated hash", "External content does not have the stated hash", \
                "Check which version of the document the sender hashed, and whether the URL was altered.") \
    REQUIREMENT(MC_RULE_INDIRECT_SIZE, "indirect-size-mismatch", MC_WARNING, "good practice", \
                "External content has the stated size", "External content does not have the stated size", \
                "Check which version of the document the sender measured.") \
    REQUIREMENT(MC_RULE_INDIRECT_EXPIRED, "indirect-expired", MC_WARNING, "good practice", \
                "References to external content have not expired", \
                "A reference to external content has expired", \
                "Check the capture's clock, then the expiration that the sender writes.") \
    REQUIREMENT(MC_RULE_INDIRECT_NOT_HTTPS, "indirect-not-https", MC_WARNING, "good practice", \
                "URLs of external content are https", "The URL of external content is not https", \
                "Use https, or fetching the content shows what the reference was to hide.") \
    REQUIREMENT(MC_RULE_MCDATA_MALFORMED, "mcdata-malformed", MC_WARNING, "TS 24.282 15.1", \
                "MCData messages can be read to their end", "An MCData message cannot be read to its end", \
                "Compare its fields and lengths with the message's definition.") \
    REQUIREMENT(MC_RULE_WEAK_ALGORITHM, "weak-algorithm", MC_ERROR, "TS 24.379 6.6.3.3.3", \
                "Signatures use SHA-256", "A signature uses another hash than SHA-256", \
                "Use SHA-256 and HMAC-SHA256.") \
    REMARK(MC_RULE_DIALECT_RAW_KEY, "dialect-raw-key", MC_NOTE, "TS 33.180 F.1.4", \
           "Keys are derived from the XPK", "The XPK is used without derivation", \
           "Derive the two keys, or a peer that does will fail.", MC_VARIANT(RAW_KEY)) \
    REMARK(MC_RULE_DIALECT_KEY_DERIVATION, "dialect-key-derivation", MC_NOTE, "TS 33.180 F.1.4", \
           "Keys are derived and named in the usual way", "The key is derived or named in an unusual way", \
           "Derive from the whole user ID and the four octets of the key ID, and name the key in base64.", \
           MC_VARIANT(USER_WITHOUT_SCHEME) | MC_VARIANT(USER_NOT_NORMALISED) | MC_VARIANT(KDF_TEXT_ID) | \
               MC_VARIANT(HEX_KEY_NAME)) \
    REMARK(MC_RULE_DIALECT_MEDIA_TYPE, "dialect-media-type", MC_NOTE, "TS 24.282 6.5.3.1", \
           "Media types are the published ones", "A media type is from a draft, or misspelt", \
           "Use the published type; all three services sign with mcptt-signed+xml.", \
           MC_VARIANT(DRAFT_MEDIA_TYPE)) \
    REMARK(MC_RULE_DIALECT_URI_FORM, "dialect-uri-form", MC_NOTE, "TS 24.379 6.6.2.3.4", \
           "Encrypted URIs have the published form", "An encrypted URI has a draft or unusual form", \
           "Write sip:CIPHERTEXT;iv=IV;key-id=ID;alg=128-aes-gcm@DOMAIN, in an attribute.", \
           MC_VARIANT(URI_TOKENIZED) | MC_VARIANT(URI_XPK_ID) | MC_VARIANT(URI_BLANKS) | \
               MC_VARIANT(URI_IV_PREFIXED) | MC_VARIANT(URI_IN_TEXT) | MC_VARIANT(URI_IN_HEADER)) \
    REMARK(MC_RULE_DIALECT_UNDECLARED_PREFIX, "dialect-undeclared-prefix", MC_NOTE, "TS 33.180 9.3.4.2", \
           "Namespace prefixes are declared", "A namespace prefix is not declared", \
           "Declare it; the specification's example omits the declaration.", MC_VARIANT(UNDECLARED_PREFIX)) \
    REMARK(MC_RULE_DIALECT_SAME_DOCUMENT, "dialect-same-document", MC_NOTE, "TS 33.180 9.3.5", \
           "Signatures stand in a body of their own", "A SIP body carries its own signature", \
           "Sign it from a mcptt-signed+xml part, with a cid: reference.", MC_VARIANT(SAME_DOCUMENT)) \
    REMARK(MC_RULE_UNREAD_SIGNALLING, "unread-signalling", MC_WARNING, "no clause", \
           "All that may be MC signalling can be read", "What may be MC signalling could not be read", \
           "Apply the remedy that is named; until then the result is inconclusive.", 0) \
    REQUIREMENT(MC_RULE_KEY_FOR_LEG, "wrong-key-for-leg", MC_ERROR, "TS 24.379 6.6.2.2, 6.6.3.2", \
                "Clients use a CSK, and servers an SPK between them", \
                "A client uses an SPK, or two servers a CSK", \
                "Use the CSK between a client and its server, and an SPK between servers.") \
    REQUIREMENT(MC_RULE_MIXED_USERS, "mixed-users-keys", MC_ERROR, "TS 24.379 6.6.2.2, 6.6.3.2", \
                "A message is protected under one user's keys", \
                "One message is protected under the keys of different users", \
                "Look for content that was copied from another user's message and not encrypted anew.") \
    REQUIREMENT(MC_RULE_REPEATED_BODY, "repeated-body", MC_WARNING, "good practice", \
                "A body that may stand once is not repeated", \
                "A message has two bodies of a type that may stand once", \
                "Send one: receivers may differ in which of the two they read.") \
    REQUIREMENT(MC_RULE_CIPHER_NOT_ALLOWED, "cipher-not-allowed", MC_ERROR, \
                "TS 24.379 6.6.2.3.3, 6.6.2.3.4", "XML is encrypted with AES-128-GCM", \
                "XML is encrypted with another cipher than AES-128-GCM", \
                "Use AES-128-GCM, with a key of 128 bits.") \
    REQUIREMENT(MC_RULE_REGISTRATION_WITHOUT_MIKEY, "registration-without-mikey", MC_ERROR, \
                "TS 24.379 7.2.1, 7.2.2", "A protected request for authorisation carries its CSK", \
                "A protected request for service authorisation does not carry its CSK", \
                "Add an application/mikey body with the CSK.") \
    REQUIREMENT(MC_RULE_RESUBSCRIBE_KEY, "resubscribe-key", MC_ERROR, "TS 24.481 6.3.13.2.1", \
                "A subscription is renewed under the same CSK", \
                "A subscription to documents is renewed under another CSK", \
                "Protect each re-SUBSCRIBE with the CSK of the initial SUBSCRIBE.") \
    REQUIREMENT(MC_RULE_CALL_NOT_RELEASED, "call-not-released", MC_ERROR, "TS 24.379 11.1.1.2.1.1", \
                "A call is released if its answer's MIKEY signature is bad", \
                "A caller goes on with a call whose answer had a bad MIKEY signature", \
                "Release the call with BYE.") \
    REQUIREMENT(MC_RULE_MIKEY_PARTIES, "mikey-wrong-party", MC_ERROR, \
                "TS 33.180 5.2.6, E.2.1, E.3.1, E.4.1", \
                "MIKEY messages name the users of their SIP message", \
                "A MIKEY message is from or to another user than the SIP message that carries it", \
                "Name the caller and the callee for a PCK, and the client's user for other keys. A " \
                "receiver must refuse it.") \
    REQUIREMENT(MC_RULE_MIKEY_FORM, "mikey-form", MC_ERROR, "TS 33.180 E.1.2, E.6.1", \
                "MIKEY messages have the mandatory payloads and values", \
                "A MIKEY message lacks a mandatory payload, or a field has the wrong value", \
                "Correct the payload or field that the finding names.") \
    REQUIREMENT( \
        MC_RULE_MIKEY_PURPOSE, "mikey-key-purpose", MC_ERROR, "TS 33.180 5.2.2, annex G", \
        "Key IDs in MIKEY have the right purpose tag", \
        "The ID of a key that MIKEY carries has the wrong purpose tag", \
        "Set the first hex digit of the key ID to the key's type: 0 for a GMK, 1 for a PCK, 2 for a CSK.") \
    REQUIREMENT( \
        MC_RULE_MIKEY_PERIOD, "mikey-key-period", MC_WARNING, "good practice", \
        "MIKEY messages use the key period of their timestamp", \
        "A MIKEY message is encrypted for another key period than its timestamp's", \
        "Count periods from 1900 with the certificate's period and offset, or a peer that does will fail.") \
    REQUIREMENT(MC_RULE_GMK_ID_REUSED, "gmk-id-reused", MC_ERROR, "TS 33.180 5.7.2, E.2.1", \
                "Each GMK has an ID of its own", "Two different GMKs are distributed under one GMK-ID", \
                "Send every member the same GMK, and draw a new ID for a new key.") \
    REQUIREMENT(MC_RULE_OLD_CSK, "old-csk", MC_ERROR, "TS 33.180 9.2.1.4", \
                "A client drops its old CSK once it accepts a new one", \
                "A client goes on with its old CSK after it has accepted a new one", \
                "Discard the old CSK on a key download, and protect requests with the new one.") \
    REQUIREMENT(MC_RULE_MCDATA_KEY, "mcdata-wrong-key", MC_ERROR, "TS 24.282 6.6.3.2, 6.6.3.3, 6.6.3.4", \
                "MCData is protected under the right kind of key", \
                "MCData is protected under the wrong kind of key", \
                "Protect data with the PCK or GMK, and signalling anew on each leg with its CSK or SPK.") \
    REQUIREMENT( \
        MC_RULE_MCDATA_ELEMENT, "mcdata-element", MC_ERROR, "TS 24.282 15.2.1", \
        "MCData has no reserved value or repeated element", \
        "An MCData message has a reserved value, or repeats an element", \
        "Correct the element that the finding names; a receiver discards a message with a reserved value.") \
    REQUIREMENT(MC_RULE_KMS_FORM, "kms-response-form", MC_ERROR, "TS 33.180 D.1, D.3.1, D.3.2.2", \
                "KMS responses have the specified form", \
                "A KMS response has the wrong signature algorithm, key IDs or UserIdFormat", \
                "Correct what the finding names. A missing key ID only warns, because the examples of " \
                "annex D omit it.") \
    REQUIREMENT( \
        MC_RULE_TOKEN_CLAIMS, "token-claims", MC_WARNING, "TS 33.180 B.2.2", \
        "Access tokens have the required claims", "An access token lacks a required claim", \
        "Have the identity server, which made the token, add exp, scope, client_id and the MC service ID.") \
    REQUIREMENT( \
        MC_RULE_MEDIA_BAD, "media-bad", MC_ERROR, "TS 33.180 7.5.1, 9.4.8", "SRTP and SRTCP packets verify", \
        "An SRTP or SRTCP packet fails its tag", \
        "The key is right, as it opened other packets. Look for a device on the path that changes packets.") \
    REQUIREMENT(MC_RULE_MEDIA_IN_CLEAR, "media-in-clear", MC_WARNING, \
                "TS 33.180 7.5.1, 9.4.1; TS 24.481 7.2.8", "Voice, video and their RTCP are protected", \
                "Voice, video or their RTCP is not protected", \
                "Use SRTP with an MKI, unless the configuration turns it off. It is an error when media is " \
                "required.") \
    REQUIREMENT(MC_RULE_FLOOR_IN_CLEAR, "floor-in-clear", MC_WARNING, \
                "TS 33.180 9.4.1; TS 24.481 7.2.8; TS 24.484 8.4.2", \
                "Floor and transmission control are protected", \
                "Floor or transmission control is not protected", \
                "Use SRTCP, unless the configuration turns it off. It is an error when media is required.") \
    REQUIREMENT(MC_RULE_MEDIA_FORM, "srtcp-form", MC_ERROR, "TS 33.180 9.4.1, 9.4.7", \
                "SRTCP is encrypted and has an MKI", "SRTCP is not encrypted, or has no MKI", \
                "Set the E bit, and end each packet with the key ID.") \
    REQUIREMENT(MC_RULE_MEDIA_KEY_PURPOSE, "media-key-purpose", MC_ERROR, "TS 33.180 7.4, 9.4.2, E.4.1", \
                "RTP and RTCP are under the right kind of key", \
                "RTP or RTCP is under the wrong kind of key", \
                "Protect RTP with the GMK or PCK, and on the network all RTCP with the CSK, SPK or MuSiK.") \
    REQUIREMENT(MC_RULE_MEDIA_ALTERED, "media-altered-by-relay", MC_ERROR, \
                "TS 33.180 7.5.2; TS 24.380 13.3", "Servers pass SRTP on unchanged", \
                "A server changes the SSRC or payload of SRTP that it passes on", \
                "Pass SRTP on untouched; listeners cannot decrypt it otherwise.") \
    REQUIREMENT(MC_RULE_NONCE_REUSE, "media-nonce-reuse", MC_ERROR, "TS 33.180 7.5.1, 9.4.8", \
                "No SSRC and packet index are used twice with one key", \
                "One key, SSRC and packet index are used for two different packets", \
                "Draw a fresh SSRC for every session and direction, and replace the key: AES-GCM is broken " \
                "by reuse.") \
    REQUIREMENT(MC_RULE_WRONG_TALKER, "wrong-talker", MC_ERROR, "TS 33.180 7.4.2", \
                "Group media has the GUK-ID of the user who has the floor", \
                "Group media has the GUK-ID of another user than the one who has the floor", \
                "Derive the GUK-ID from the talker's own user ID, and send only while holding the floor.") \
    REQUIREMENT(MC_RULE_WRONG_MEDIA_KEY, "wrong-media-key", MC_ERROR, \
                "TS 24.380 13.1, 13.3; TS 33.180 7.4, 9.4.2", \
                "RTP and RTCP are under their own user's, group's or call's key", \
                "RTP or RTCP is under the key of another user, group or call", \
                "Protect voice and video with this group's GMK or this call's PCK, and RTCP with this " \
                "client's CSK.") \
    REQUIREMENT(MC_RULE_DOUBLE_GRANT, "floor-double-grant", MC_ERROR, "TS 24.380 6.3.4.4.7, 6.3.5.4.4", \
                "The floor is not granted while another user holds it", \
                "A second user is granted the floor while the first holds it", \
                "Deny or queue the request, or revoke the floor first. Dual floor and multi-talker grants " \
                "need their bit.") \
    REQUIREMENT(MC_RULE_IDLE_WHILE_HELD, "floor-idle-while-held", MC_ERROR, \
                "TS 24.380 6.3.4.3.2, 8.2.8; TS 24.581 6.3.4.3.2", \
                "The floor is called idle only when nobody talks", \
                "The floor is called idle while a talker is still relayed", \
                "Send Floor Idle only when the last talker has released the floor, or has lost it.") \
    REQUIREMENT(MC_RULE_TALK_WITHOUT_FLOOR, "talk-without-floor", MC_ERROR, \
                "TS 24.380 6.2.4.5; TS 24.581 6.2.4.5", "Clients send voice and video only with permission", \
                "A client sends voice or video without permission", \
                "Send only between the grant and the release, and stop when the floor is revoked.") \
    REQUIREMENT(MC_RULE_FLOOR_FORM, "floor-form", MC_ERROR, \
                "TS 24.380 6.3, 8.1, 14.3.1; TS 24.581 6.3, 9.1, 14.3.1", \
                "Floor messages and floor parameters are well formed", \
                "A floor message is malformed or lacks a field, or an SDP answer has a floor parameter " \
                "that was not offered", \
                "Correct the field or parameter that the finding names.") \
    REQUIREMENT(MC_RULE_TOO_SLOW, "too-slow", MC_ERROR, "TS 22.179 6.15.3", \
                "Set-up and floor access keep to your limits", \
                "A set-up or floor access takes longer than the limit that you set", \
                "Open the frame of the worst, and see what the device was waiting for.") \
    REQUIREMENT( \
        MC_RULE_TOKEN_EXPIRED, "token-expired", MC_WARNING, "TS 33.180 B.12, B.2.2.2", \
        "Access tokens have not expired", "An access token is used after its expiry", \
        "Check the capture's clock, then have the client refresh its token; a server must refuse it.") \
    REQUIREMENT( \
        MC_RULE_SCHEMA_INVALID, "schema-invalid", MC_WARNING, "TS 24.379 annex F", \
        "Bodies are valid by your schemas", "A decrypted body is not valid by its schema", \
        "Correct the element that the finding names, or check that the schema is of the device's release.")

typedef enum {
    MC_RULES(MC_ROW_ID, MC_ROW_ID) MC_RULE_COUNT
} mc_rule;

/* NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): the order is that of the printed table */
typedef struct {
    const char *name;
    mc_severity severity;
    const char *clause;
    const char *must_hold; /* "Signatures verify" */
    const char *summary;   /* of a breach: "A signature fails" */
    const char *advice;
    mc_variants variants; /* the rule fires on any of these */
    bool is_requirement;  /* else it only remarks on something, and cannot be passed */
} mc_rule_info;

typedef struct {
    uint64_t bits[(MC_RULE_COUNT + 63) / 64];
} mc_rule_set;

static inline bool mc_rule_set_has(const mc_rule_set *set, mc_rule rule)
{
    return set->bits[rule / 64] >> rule % 64 & 1;
}

static inline void mc_rule_set_put(mc_rule_set *set, mc_rule rule, bool is_member)
{
    set->bits[rule / 64] = (set->bits[rule / 64] & ~(UINT64_C(1) << rule % 64)) | (uint64_t)is_member
                                                                                      << rule % 64;
}

extern const mc_rule_info mc_rules[MC_RULE_COUNT];
extern const char *const mc_severity_names[MC_SEVERITY_COUNT];

typedef struct mc_finding {
    struct mc_finding *next;
    mc_rule rule;
    mc_severity severity;
    const char *text;
    const char *cause;      /* see mc_word() */
    uint32_t related_frame; /* 0 if none */
    mc_span wire;
    mc_author at_fault;
    bool is_repeat;       /* an earlier copy of the message, or of this content, had it too */
    bool blames_receiver; /* it is about an answer that came before this request */
} mc_finding;
