/* mcsec keys --export: the only place where key octets are ever written. */
#pragma once

#include "keys/store.h"

/* Complains if it fails. */
bool export_keys(const mc_store *store, const char *path);
