/* mcsec keys --export: the only place where key octets are ever written. */
#pragma once

#include "keys/store.h"

/* With the RANDs, and the user IDs in `talkers`. Complains if it fails. */
bool export_keys(const mc_store *store, const GPtrArray *talkers, const char *path);
/* Every mc_rand: those that the user gave, and then the others by frame. */
GPtrArray *known_rands(const mc_store *store);
