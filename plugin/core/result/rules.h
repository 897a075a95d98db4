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

typedef enum {
    MC_RULE_SIGNATURE_BAD,
    MC_RULE_DECRYPTION_BAD,
    MC_RULE_MALFORMED_BODY,
    MC_RULE_UNSIGNED_BODY,
    MC_RULE_SENSITIVE_IN_CLEAR,
    MC_RULE_TYPE_MISMATCH,
    MC_RULE_IV_REUSE,
    MC_RULE_INTEGRITY_REQUIRED,
    MC_RULE_CONFIDENTIALITY_REQUIRED,
    MC_RULE_ACCEPTED_BAD_MESSAGE,
    MC_RULE_WRONG_WARNING,
    MC_RULE_REJECTED_GOOD_MESSAGE,
    MC_RULE_PLAINTEXT_LEAK,
    MC_RULE_REPLAYED_CIPHERTEXT,
    MC_RULE_PROTECTION_DROPPED,
    MC_RULE_KEY_PURPOSE,
    MC_RULE_MIKEY_SIGNATURE_BAD,
    MC_RULE_KEY_VALIDITY,
    MC_RULE_PARTIAL_REGISTRATION,
    MC_RULE_INDIRECT_HASH,
    MC_RULE_INDIRECT_SIZE,
    MC_RULE_INDIRECT_EXPIRED,
    MC_RULE_INDIRECT_NOT_HTTPS,
    MC_RULE_MCDATA_MALFORMED,
    MC_RULE_WEAK_ALGORITHM,
    MC_RULE_DIALECT_RAW_KEY,
    MC_RULE_DIALECT_KEY_DERIVATION,
    MC_RULE_DIALECT_MEDIA_TYPE,
    MC_RULE_DIALECT_URI_FORM,
    MC_RULE_DIALECT_UNDECLARED_PREFIX,
    MC_RULE_DIALECT_SAME_DOCUMENT,
    MC_RULE_UNREAD_SIGNALLING,
    MC_RULE_KEY_FOR_LEG,
    MC_RULE_MIXED_USERS,
    MC_RULE_REPEATED_BODY,
    MC_RULE_CIPHER_NOT_ALLOWED,
    MC_RULE_REGISTRATION_WITHOUT_MIKEY,
    MC_RULE_RESUBSCRIBE_KEY,
    MC_RULE_CALL_NOT_RELEASED,
    MC_RULE_MIKEY_PARTIES,
    MC_RULE_MIKEY_FORM,
    MC_RULE_MIKEY_PURPOSE,
    MC_RULE_MIKEY_PERIOD,
    MC_RULE_GMK_ID_REUSED,
    MC_RULE_OLD_CSK,
    MC_RULE_MCDATA_KEY,
    MC_RULE_MCDATA_ELEMENT,
    MC_RULE_KMS_FORM,
    MC_RULE_TOKEN_CLAIMS,
    MC_RULE_MEDIA_BAD,
    MC_RULE_MEDIA_IN_CLEAR,
    MC_RULE_FLOOR_IN_CLEAR,
    MC_RULE_MEDIA_FORM,
    MC_RULE_MEDIA_KEY_PURPOSE,
    MC_RULE_MEDIA_ALTERED,
    MC_RULE_NONCE_REUSE,
    MC_RULE_WRONG_TALKER,
    MC_RULE_WRONG_MEDIA_KEY,
    MC_RULE_COUNT,
} mc_rule;

/* NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): the order is that of the printed table */
typedef struct {
    const char *name;
    mc_severity severity;
    const char *clause;
    const char *summary;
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
