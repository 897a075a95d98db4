#include "base/crypto.h"

#include <gcrypt.h>

enum {
    GCM_SLOTS = 256
};

/* Setting a key costs half as much as opening a packet of voice, so each stream's key stays set. */
typedef struct {
    gcry_cipher_hd_t handle;
    size_t key_size;
    char key[MC_MAX_KEY_SIZE];
} keyed_gcm;

struct mc_crypto {
    keyed_gcm gcm[GCM_SLOTS];
    gcry_cipher_hd_t ecb;
    gcry_md_hd_t hmac[MC_HASH_COUNT];
};

static const int hash_algorithms[MC_HASH_COUNT] = {
    [MC_SHA1] = GCRY_MD_SHA1,
    [MC_SHA256] = GCRY_MD_SHA256,
    [MC_SHA384] = GCRY_MD_SHA384,
    [MC_SHA512] = GCRY_MD_SHA512,
};

mc_crypto *mc_crypto_new(void)
{
    return g_new0(mc_crypto, 1);
}

void mc_crypto_free(mc_crypto *crypto)
{
    for (size_t i = 0; i < G_N_ELEMENTS(crypto->gcm); i++)
        gcry_cipher_close(crypto->gcm[i].handle);
    mc_wipe(crypto->gcm, sizeof crypto->gcm);
    for (size_t i = 0; i < G_N_ELEMENTS(crypto->hmac); i++)
        gcry_md_close(crypto->hmac[i]);
    gcry_cipher_close(crypto->ecb);
    g_free(crypto);
}

size_t mc_hash_size(mc_hash hash)
{
    return gcry_md_get_algo_dlen(hash_algorithms[hash]);
}

void mc_digest(mc_hash hash, mc_span data, uint8_t *out)
{
    gcry_md_hash_buffer(hash_algorithms[hash], out, data.at ? data.at : "", data.len);
}

bool mc_hmac(mc_crypto *crypto, mc_hash hash, mc_span key, const mc_span *pieces, size_t count, uint8_t *out)
{
    gcry_md_hd_t *handle = &crypto->hmac[hash];
    if (!*handle && gcry_md_open(handle, hash_algorithms[hash], GCRY_MD_FLAG_HMAC))
        return false;
    if (gcry_md_setkey(*handle, key.at, key.len))
        return false;
    for (size_t i = 0; i < count; i++)
        gcry_md_write(*handle, pieces[i].at, pieces[i].len);
    memcpy(out, gcry_md_read(*handle, 0), mc_hash_size(hash));
    return true;
}

static int aes_for(mc_span key)
{
    return key.len == 32 ? GCRY_CIPHER_AES256 : GCRY_CIPHER_AES128;
}

/* NULL if libgcrypt refuses. */
static gcry_cipher_hd_t gcm_with(mc_crypto *crypto, mc_span key)
{
    keyed_gcm *slot = &crypto->gcm[(uint8_t)(key.at[0] ^ key.at[key.len - 1]) % GCM_SLOTS];
    if (slot->key_size == key.len && memcmp(slot->key, key.at, key.len) == 0)
        return slot->handle;
    if (slot->key_size != key.len)
        g_clear_pointer(&slot->handle, gcry_cipher_close);
    slot->key_size = 0;
    if ((!slot->handle && gcry_cipher_open(&slot->handle, aes_for(key), GCRY_CIPHER_MODE_GCM, 0)) ||
        gcry_cipher_setkey(slot->handle, key.at, key.len))
        return NULL;
    memcpy(slot->key, key.at, key.len);
    slot->key_size = key.len;
    return slot->handle;
}

static bool discard(gcry_cipher_hd_t handle, mc_span text)
{
    char plaintext[1024 * MC_AES_BLOCK_SIZE];
    for (; text.len; text = mc_skip(text, sizeof plaintext))
        if (gcry_cipher_decrypt(handle, plaintext, sizeof plaintext, text.at,
                                MIN(text.len, sizeof plaintext)))
            return false;
    return true;
}

bool mc_gcm_open(mc_crypto *crypto, mc_span key, const mc_sealed *sealed, char *out)
{
    if ((key.len != 16 && key.len != 32) || sealed->tag.len != MC_GCM_TAG_SIZE)
        return false;
    gcry_cipher_hd_t handle = gcm_with(crypto, key);
    const mc_span text = mc_skip(sealed->ciphertext, sealed->unwanted);
    return handle && !gcry_cipher_setiv(handle, sealed->iv.at, sealed->iv.len) &&
           (!sealed->associated.len ||
            !gcry_cipher_authenticate(handle, sealed->associated.at, sealed->associated.len)) &&
           (!sealed->more_associated.len ||
            !gcry_cipher_authenticate(handle, sealed->more_associated.at, sealed->more_associated.len)) &&
           discard(handle, mc_head(sealed->ciphertext, sealed->unwanted)) &&
           !gcry_cipher_decrypt(handle, out, text.len, text.at, text.len) &&
           !gcry_cipher_checktag(handle, sealed->tag.at, sealed->tag.len);
}

bool mc_gcm_seal(mc_crypto *crypto, mc_span key, mc_span plaintext, uint8_t *out)
{
    gcry_cipher_hd_t handle = key.len == 16 || key.len == 32 ? gcm_with(crypto, key) : NULL;
    uint8_t *text = out + MC_GCM_IV_SIZE;
    gcry_create_nonce(out, MC_GCM_IV_SIZE);
    return handle && !gcry_cipher_setiv(handle, out, MC_GCM_IV_SIZE) &&
           !gcry_cipher_encrypt(handle, text, plaintext.len, plaintext.at, plaintext.len) &&
           !gcry_cipher_gettag(handle, text + plaintext.len, MC_GCM_TAG_SIZE);
}

bool mc_aes128_blocks(mc_crypto *crypto, const uint8_t key[MC_AES_BLOCK_SIZE], void *blocks, size_t size)
{
    if (!crypto->ecb && gcry_cipher_open(&crypto->ecb, GCRY_CIPHER_AES128, GCRY_CIPHER_MODE_ECB, 0))
        return false;
    return !gcry_cipher_setkey(crypto->ecb, key, MC_AES_BLOCK_SIZE) &&
           !gcry_cipher_encrypt(crypto->ecb, blocks, size, NULL, 0);
}

bool mc_key_unwrap(mc_span key, mc_span wrapped, uint8_t *out)
{
    gcry_cipher_hd_t handle = NULL;
    if (wrapped.len < 24 || wrapped.len % 8 ||
        gcry_cipher_open(&handle, aes_for(key), GCRY_CIPHER_MODE_AESWRAP, 0))
        return false;
    const bool opened = !gcry_cipher_setkey(handle, key.at, key.len) &&
                        !gcry_cipher_decrypt(handle, out, wrapped.len - 8, wrapped.at, wrapped.len);
    gcry_cipher_close(handle);
    return opened;
}

bool mc_same_secret(mc_span a, mc_span b)
{
    if (a.len != b.len)
        return false;
    volatile uint8_t difference = 0;
    for (size_t i = 0; i < a.len; i++)
        difference |= (uint8_t)(a.at[i] ^ b.at[i]);
    return difference == 0;
}

void mc_wipe(void *memory, size_t size)
{
    /* Through a volatile pointer, so that the compiler cannot drop the store. */
    void *(*volatile const fill)(void *, int, size_t) = memset;
    if (size)
        fill(memory, 0, size);
}
