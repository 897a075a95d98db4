/* The key derivations of TS 33.180 annex F, on the KDF of TS 33.220 annex B. */
#pragma once

#include "base/crypto.h"
#include "formats/mcdata/protected_payload.h"

typedef enum {
    MC_FC_USER_SALT = 0x50,
    MC_FC_CONFIDENTIALITY = 0x51,
    MC_FC_INTEGRITY = 0x52,
    MC_FC_PAYLOAD = 0x53,
} mc_function_code;

/* Turns a GMK-ID into the user's GUK-ID, or back: the user's salt is XORed into the low 28 bits (5.2.3). */
bool mc_toggle_user_salt(mc_crypto *crypto, mc_span gmk, const char *user, uint32_t *id);
/* `p1` may be absent. The low `size` octets of the output are kept. */
bool mc_kdf(mc_crypto *crypto, mc_span key, mc_function_code code, mc_span p0, mc_span p1, uint8_t *out,
            size_t size);

/* Opening a Protected Payload under a key. Derives the DPCK from `key`, the DPPK. `out` takes the
 * ciphertext's length. */
bool mc_protected_open(mc_crypto *crypto, const mc_protected *payload, mc_span key, char *out,
                       mc_variants *variants);
