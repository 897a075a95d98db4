#include "keys/payload.h"

#include "keys/kdf.h"

enum {
    ALGORITHM_AES_256_GCM = 2 /* as a vendor numbers it; the specification gives no numbers */
};

bool mc_protected_open(mc_crypto *crypto, const mc_protected *payload, mc_span key, char *out,
                       mc_variants *variants)
{
    /* TS 33.180 F.1.5 */
    const size_t size = payload->algorithm == ALGORITHM_AES_256_GCM ? 32 : key.len;
    const uint32_t id = GUINT32_TO_BE(payload->key_id);
    uint8_t cipher_key[MC_MAX_KEY_SIZE];
    if (!mc_kdf(crypto, key, MC_FC_PAYLOAD, mc_octets(&id, sizeof id), MC_ABSENT, cipher_key, size))
        return false;
    bool opened = mc_gcm_open(crypto, mc_octets(cipher_key, size), &payload->sealed, out);
    if (!opened) {
        /* The IV field has 16 octets, but the RFC that is cited for it takes 12. */
        mc_sealed short_nonce = payload->sealed;
        short_nonce.iv.len = MC_GCM_IV_SIZE;
        opened = mc_gcm_open(crypto, mc_octets(cipher_key, size), &short_nonce, out);
        *variants |= opened ? MC_VARIANT(PAYLOAD_SHORT_NONCE) : 0;
    }
    mc_wipe(cipher_key, sizeof cipher_key);
    return opened;
}
