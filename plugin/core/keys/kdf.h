/* The key derivations of TS 33.180 annex F, on the KDF of TS 33.220 annex B. */
#pragma once

#include "formats/mcdata/protected_payload.h"
#include "formats/media/rtp.h"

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

/* From an MC key to the keys of SRTP and SRTCP, and the opening of one packet with them. */
enum {
    MC_SRTP_KEY_SIZE = 16,
    MC_SRTP_SALT_SIZE = 12,
};

/* A master key and salt, or a session key and salt. Wipe it after use. */
typedef struct {
    uint8_t key[MC_SRTP_KEY_SIZE];
    uint8_t salt[MC_SRTP_SALT_SIZE];
} mc_srtp_keys;

/* What a sender may have derived its keys with. */
typedef struct {
    mc_span rand;
    uint32_t csb_id;
    uint8_t cs_id;
    bool has_other_constant; /* RFC 3830's for an encryption key, in place of that for a TEK */
    bool has_old_label;      /* SRTCP's label stands where it did before erratum 3712 to RFC 3711 */
} mc_srtp_recipe;

/* RFC 3830 4.1.3, with HMAC-SHA-256 (TS 33.180 7.4, 9.4.6). */
bool mc_srtp_master(mc_crypto *crypto, mc_span key, const mc_srtp_recipe *recipe, mc_srtp_keys *master);
/* RFC 3711 4.3, at rate 0. */
bool mc_srtp_session(mc_crypto *crypto, const mc_srtp_keys *master, bool is_control, bool has_old_label,
                     mc_srtp_keys *session);
/* RFC 7714 8 and 9. The first `clear_size` octets are authenticated but not encrypted. `out` takes the
 * packet's body, and is unauthenticated unless this returns true. */
bool mc_srtp_open(mc_crypto *crypto, const mc_srtp_keys *session, const mc_srtp *packet, uint32_t ssrc,
                  uint64_t index, size_t clear_size, char *out);
