#include "formats/protected_payload.h"

#include "base/reader.h"
#include "keys/kdf.h"

enum {
    ALGORITHM_AES_256_GCM = 2 /* as a vendor numbers it; the specification gives no numbers */
};

bool mc_protected_parse(mc_span octets, mc_layout layout, mc_protected *payload)
{
    mc_reader in = {octets, false};
    mc_read(&in, 11); /* type, time, payload ID, sequence number */
    payload->algorithm = mc_read_octet(&in);
    mc_read(&in, layout == MC_LAYOUT_EXTRA_OCTET);
    payload->sealed.iv = mc_read(&in, 16);
    payload->key_id = (uint32_t)mc_read_number(&in, 4);
    payload->sealed.associated = mc_head(octets, octets.len - in.rest.len);
    mc_read(&in, 1); /* an IEI that the specification does not assign */
    const mc_span data = mc_read_sized(&in, 2);
    payload->sealed.ciphertext = mc_head(data, data.len - MIN(data.len, MC_GCM_TAG_SIZE));
    payload->sealed.tag = mc_skip(data, payload->sealed.ciphertext.len);
    payload->after = in.rest;
    return !in.failed && payload->sealed.tag.len == MC_GCM_TAG_SIZE;
}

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
