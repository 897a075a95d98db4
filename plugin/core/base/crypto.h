/* The libgcrypt operations that the core needs, with handles kept between calls. */
#pragma once

#include "base/span.h"

enum {
    MC_SHA256_SIZE = 32,
    MC_MAX_HASH_SIZE = 64,
    MC_MAX_KEY_SIZE = 32,
    MC_AES_BLOCK_SIZE = 16,
    MC_GCM_IV_SIZE = 12,
    MC_GCM_TAG_SIZE = 16,
};

typedef enum {
    MC_SHA1,
    MC_SHA256,
    MC_SHA384,
    MC_SHA512,
    MC_HASH_COUNT,
} mc_hash;

typedef struct mc_crypto mc_crypto;

/* The host must have initialised libgcrypt; Wireshark does. */
mc_crypto *mc_crypto_new(void);
void mc_crypto_free(mc_crypto *crypto);

size_t mc_hash_size(mc_hash hash);
void mc_digest(mc_hash hash, mc_span data, uint8_t *out);
bool mc_hmac(mc_crypto *crypto, mc_hash hash, mc_span key, const mc_span *pieces, size_t count, uint8_t *out);

typedef struct {
    mc_span iv;
    mc_span associated;
    mc_span ciphertext;
    mc_span tag;
    mc_span more_associated; /* which does not lie next to the first */
    size_t unwanted; /* whole blocks at the front that are verified, but whose plaintext is not given */
} mc_sealed;

/* AES-GCM. `out` takes the ciphertext's length, and is unauthenticated unless this returns true. */
bool mc_gcm_open(mc_crypto *crypto, mc_span key, const mc_sealed *sealed, char *out);
/* AES-GCM with a random IV. `out` takes the IV, the ciphertext and the tag. */
bool mc_gcm_seal(mc_crypto *crypto, mc_span key, mc_span plaintext, uint8_t *out);
/* Encrypts whole blocks in place, each by itself. */
bool mc_aes128_blocks(mc_crypto *crypto, const uint8_t key[MC_AES_BLOCK_SIZE], void *blocks, size_t size);
/* RFC 3394. `out` takes eight octets less than `wrapped`. */
bool mc_key_unwrap(mc_span key, mc_span wrapped, uint8_t *out);

bool mc_same_secret(mc_span a, mc_span b);
void mc_wipe(void *memory, size_t size);
