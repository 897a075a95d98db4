/* AES-GCM decryption of an item under the key that it names. */
#pragma once

#include "open/opening.h"

/* Decrypts `item->ciphertext`, which ends with the tag, with `item->iv`. Absent unless the tag is valid. */
mc_span mc_decrypt_item(mc_opening *opening, mc_item *item, size_t key_size);
