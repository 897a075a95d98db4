#include "keys/kdf.h"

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
