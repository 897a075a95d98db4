/* The rules of the conformance review. Their names are public. */
#pragma once

#include "base/arena.h"
#include "base/outcome.h"
#include "formats/service_config.h"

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
    MC_RULE_COUNT,
} mc_rule;

typedef struct {
    const char *name;
    mc_severity severity;
    const char *clause;
    const char *summary;
    const char *advice;
    mc_variants variants; /* the rule fires on any of these */
} mc_rule_info;

extern const mc_rule_info mc_rules[MC_RULE_COUNT];
extern const char *const mc_severity_names[MC_SEVERITY_COUNT];

typedef struct mc_finding {
    struct mc_finding *next;
    mc_rule rule;
    mc_severity severity;
    const char *text;
    uint32_t related_frame; /* 0 if none */
    mc_span wire;
} mc_finding;
