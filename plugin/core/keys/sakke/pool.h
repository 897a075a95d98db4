/* Opening SAKKE data quickly. wolfSSL's state is kept for the latest receivers, and data that are announced
 * early are opened on every core meanwhile. The results are the same either way. */
#pragma once

#include "keys/sakke/pairing.h"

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
