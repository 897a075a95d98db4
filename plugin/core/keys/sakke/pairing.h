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

/* Opening SAKKE data quickly. wolfSSL's state is kept for the latest receivers, and data that are announced
 * early are opened on every core meanwhile. The results are the same either way. */
typedef struct mc_sakke_pool mc_sakke_pool;

/* It starts no thread until something is announced, so the process may fork before that. */
mc_sakke_pool *mc_sakke_pool_new(void);
/* Wipes every key. */
void mc_sakke_pool_free(mc_sakke_pool *pool);

void mc_sakke_pool_announce(mc_sakke_pool *pool, const mc_sakke_receiver *receiver, mc_span data);
/* Forgets what was announced and never asked for. */
void mc_sakke_pool_settle(mc_sakke_pool *pool);
bool mc_sakke_pool_open(mc_sakke_pool *pool, const mc_sakke_receiver *receiver, mc_span data,
                        uint8_t ssv[MC_SSV_SIZE]);
