/* Opening a Protected Payload under a key. */
#pragma once

#include "formats/protected_payload.h"

/* Derives the DPCK from `key`, the DPPK. `out` takes the ciphertext's length. */
bool mc_protected_open(mc_crypto *crypto, const mc_protected *payload, mc_span key, char *out,
                       mc_variants *variants);
