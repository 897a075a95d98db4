/* SAKKE (RFC 6508) and ECCSI (RFC 6507) with parameter set 1, by wolfSSL. */
#pragma once

#include "keys/sakke/kms_material.h"

/* False in a build without wolfSSL, where the others always fail. */
bool mc_has_pairing(void);

/* Who SAKKE data were made for. */
typedef struct {
    const uint8_t *kms_key;
    const uint8_t *receiver_key;
    mc_span identity;
} mc_sakke_receiver;

/* wolfSSL's state for one receiver, whose set-up costs about as much as opening does. For one thread at a
 * time. */
typedef struct mc_sakke mc_sakke;

/* NULL if the keys or the identity cannot be used. */
mc_sakke *mc_sakke_new(const mc_sakke_receiver *receiver);
void mc_sakke_free(mc_sakke *sakke);
/* Takes milliseconds. True only if the data were made for this receiver. */
bool mc_sakke_open(mc_sakke *sakke, mc_span data, uint8_t ssv[MC_SSV_SIZE]);
/* Frees the tables that wolfSSL has built for this thread. */
void mc_pairing_end_thread(void);
bool mc_eccsi_verify(const uint8_t *kms_key, mc_span identity, mc_span message, mc_span signature);
