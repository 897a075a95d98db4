#include "keys/kdf.h"

enum {
    TEK_CONSTANT = 0x2ad01c64,
    ENCRYPTION_KEY_CONSTANT = 0x15798cef,
    SALT_CONSTANT = 0x39a2c14b,
    LABEL_RTP_KEY = 0,
    LABEL_RTCP_KEY = 3,
    LABEL_STEP_TO_SALT = 2,
    LABEL_OCTET = 7,
    OLD_LABEL_OCTET = 9,
};

/* label = constant || CS-ID || CSB-ID || RAND;  out = H(H(label) || label) */
static bool expand(mc_crypto *crypto, mc_span key, uint32_t constant, const mc_srtp_recipe *recipe,
                   uint8_t *out, size_t size)
{
    const uint32_t words[] = {GUINT32_TO_BE(constant), GUINT32_TO_BE(recipe->csb_id)};
    uint8_t hash[MC_SHA256_SIZE] = {0};
    const mc_span pieces[] = {mc_octets(hash, sizeof hash), mc_octets(&words[0], MC_WORD_SIZE),
                              mc_octets(&recipe->cs_id, 1), mc_octets(&words[1], MC_WORD_SIZE), recipe->rand};
    const bool is_done = mc_hmac(crypto, MC_SHA256, key, pieces + 1, G_N_ELEMENTS(pieces) - 1, hash) &&
                         mc_hmac(crypto, MC_SHA256, key, pieces, G_N_ELEMENTS(pieces), hash);
    if (is_done)
        memcpy(out, hash, size);
    mc_wipe(hash, sizeof hash);
    return is_done;
}

bool mc_srtp_master(mc_crypto *crypto, mc_span key, const mc_srtp_recipe *recipe, mc_srtp_keys *master)
{
    return expand(crypto, key, recipe->has_other_constant ? ENCRYPTION_KEY_CONSTANT : TEK_CONSTANT, recipe,
                  master->key, sizeof master->key) &&
           expand(crypto, key, SALT_CONSTANT, recipe, master->salt, sizeof master->salt);
}

/* The first block of AES in counter mode, from the master salt with the label XORed in. */
bool mc_srtp_session(mc_crypto *crypto, const mc_srtp_keys *master, bool is_control, bool has_old_label,
                     mc_srtp_keys *session)
{
    uint8_t blocks[2][MC_AES_BLOCK_SIZE] = {{0}};
    for (size_t i = 0; i < G_N_ELEMENTS(blocks); i++) {
        memcpy(blocks[i], master->salt, sizeof master->salt);
        blocks[i][has_old_label ? OLD_LABEL_OCTET : LABEL_OCTET] ^=
            (uint8_t)((is_control ? LABEL_RTCP_KEY : LABEL_RTP_KEY) + i * LABEL_STEP_TO_SALT);
    }
    const bool is_done = mc_aes128_blocks(crypto, master->key, blocks, sizeof blocks);
    memcpy(session->key, blocks[0], sizeof session->key);
    memcpy(session->salt, blocks[1], sizeof session->salt);
    mc_wipe(blocks, sizeof blocks);
    return is_done;
}

/* nonce = salt XOR (0000 || SSRC || index in 48 bits) */
bool mc_srtp_open(mc_crypto *crypto, const mc_srtp_keys *session, const mc_srtp *packet, uint32_t ssrc,
                  uint64_t index, size_t clear_size, char *out)
{
    const uint32_t words[] = {GUINT32_TO_BE(ssrc >> 16),
                              GUINT32_TO_BE(ssrc << 16 | (uint32_t)(index >> 32 & UINT16_MAX)),
                              GUINT32_TO_BE((uint32_t)index)};
    uint8_t nonce[MC_GCM_IV_SIZE];
    memcpy(nonce, words, sizeof nonce);
    for (size_t i = 0; i < sizeof nonce; i++)
        nonce[i] ^= session->salt[i];
    const mc_span clear = packet->is_encrypted ? mc_head(packet->body, clear_size) : packet->body;
    const mc_sealed sealed = {.iv = mc_octets(nonce, sizeof nonce),
                              .associated = clear,
                              .more_associated = packet->index_word,
                              .ciphertext = mc_skip(packet->body, clear.len),
                              .tag = packet->tag};
    memcpy(out, clear.at, clear.len);
    const bool is_open =
        mc_gcm_open(crypto, mc_octets(session->key, sizeof session->key), &sealed, out + clear.len);
    mc_wipe(nonce, sizeof nonce);
    return is_open;
}
