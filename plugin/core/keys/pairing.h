/* SAKKE (RFC 6508) and ECCSI (RFC 6507) with parameter set 1, by wolfSSL. */
#pragma once

#include "keys/kms_material.h"

/* False in a build without wolfSSL, where the other two always fail. */
bool mc_has_pairing(void);
/* Takes tens of milliseconds. True only if the data were made for this identity. */
bool mc_sakke_open(const uint8_t *kms_key, const uint8_t *receiver_key, mc_span identity, mc_span data,
                   uint8_t ssv[MC_SSV_SIZE]);
bool mc_eccsi_verify(const uint8_t *kms_key, mc_span identity, mc_span message, mc_span signature);
