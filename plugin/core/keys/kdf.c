#include "keys/kdf.h"

bool mc_kdf(mc_crypto *crypto, mc_span key, mc_function_code code, mc_span p0, mc_span p1, uint8_t *out,
            size_t size)
{
    const uint8_t fc = (uint8_t)code;
    const uint16_t l0 = GUINT16_TO_BE((uint16_t)p0.len);
    const uint16_t l1 = GUINT16_TO_BE((uint16_t)p1.len);
    const mc_span input[] = {mc_octets(&fc, 1), p0, mc_octets(&l0, 2), p1, mc_octets(&l1, 2)};
    uint8_t output[MC_SHA256_SIZE];
    if (size > sizeof output || !mc_hmac(crypto, MC_SHA256, key, input, p1.at ? 5 : 3, output))
        return false;
    memcpy(out, output + sizeof output - size, size);
    mc_wipe(output, sizeof output);
    return true;
}

bool mc_toggle_user_salt(mc_crypto *crypto, mc_span gmk, const char *user, uint32_t *id)
{
    uint8_t salt[4];
    if (!mc_kdf(crypto, gmk, MC_FC_USER_SALT, mc_str(user), MC_ABSENT, salt, sizeof salt))
        return false;
    *id ^= (uint32_t)mc_big_endian(mc_octets(salt, sizeof salt)) & 0x0fffffff;
    return true;
}

static bool open_under(mc_crypto *crypto, mc_span cipher_key, mc_sealed sealed, char *out,
                       mc_variants *variants)
{
    if (mc_gcm_open(crypto, cipher_key, &sealed, out))
        return true;
    /* The IV field has 16 octets or more, but the RFC that is cited for it takes 12. */
    sealed.iv.len = MC_GCM_IV_SIZE;
    if (!mc_gcm_open(crypto, cipher_key, &sealed, out))
        return false;
    *variants |= MC_VARIANT(PAYLOAD_SHORT_NONCE);
    return true;
}

bool mc_protected_open(mc_crypto *crypto, const mc_protected *payload, mc_span key, char *out,
                       mc_variants *variants)
{
    const uint32_t id = GUINT32_TO_BE(payload->key_id);
    uint8_t derived[MC_SHA256_SIZE];
    if (!mc_kdf(crypto, key, MC_FC_PAYLOAD, mc_octets(&id, sizeof id), MC_ABSENT, derived, sizeof derived))
        return false;
    /* TS 33.180 F.1.5: AES-128 takes the low half, and AES-256 all of it. The specification gives the two
     * algorithms no numbers, so the tag decides between them. */
    const mc_span whole = mc_octets(derived, sizeof derived);
    const bool opened = open_under(crypto, mc_skip(whole, whole.len / 2), payload->sealed, out, variants) ||
                        open_under(crypto, whole, payload->sealed, out, variants);
    mc_wipe(derived, sizeof derived);
    return opened;
}
