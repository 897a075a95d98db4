/* How messages and key files name a key. */
#pragma once

#include "base/span.h"

/* The first seven are the purpose tags of TS 33.180 table G-1, in order. */
typedef enum {
    MC_KEY_GMK,
    MC_KEY_PCK,
    MC_KEY_CSK,
    MC_KEY_SPK,
    MC_KEY_MKFC,
    MC_KEY_MSCCK,
    MC_KEY_MUSIK,
    MC_KEY_XPK,
    MC_KEY_TRK,
    MC_KEY_INK,
    MC_KEY_TYPE_COUNT,
} mc_key_type;

typedef enum {
    MC_NAME_NONE, /* in a message: no key is named; in a key file: `*` */
    MC_NAME_ID,
    MC_NAME_TEXT,
} mc_name_kind;

typedef struct {
    mc_name_kind kind;
    uint32_t id;
    mc_span text; /* as written */
} mc_key_name;

/* From MIKEY's key parameters. Seconds since 1970; 0 for no bound. */
typedef struct {
    uint64_t activation;
    uint64_t expiry;
    bool is_revoked;
} mc_validity;

typedef enum {
    MC_KEY_IN_FORCE,
    MC_KEY_REVOKED,
    MC_KEY_EXPIRED,
    MC_KEY_NOT_YET_ACTIVE,
} mc_key_period;

enum {
    MC_ID_BASE64_SIZE = 9
};

extern const char *const mc_key_type_names[MC_KEY_TYPE_COUNT];

/* Eight hex digits or the base64 of four octets are an ID; anything else is a text name. */
mc_key_name mc_key_name_parse(mc_span text);
bool mc_same_key_name(mc_key_name a, mc_key_name b);
/* XPK for a tag that is not assigned. */
mc_key_type mc_key_type_of(uint32_t id);
void mc_key_id_base64(uint32_t id, char text[MC_ID_BASE64_SIZE]);
mc_key_period mc_key_period_at(const mc_validity *validity, uint64_t seconds);
