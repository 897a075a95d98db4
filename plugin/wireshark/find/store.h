/* The messages of each frame, kept for later visits: the readers work only once, in frame order. */
#pragma once

#include "find/found.h"

typedef struct mcsec_store mcsec_store;

mcsec_store *mcsec_store_new(void);
void mcsec_store_free(mcsec_store *store);
void mcsec_store_put(mcsec_store *store, const packet_info *pinfo, const mcsec_frame *frame);
mcsec_frame mcsec_store_get(const mcsec_store *store, packet_info *pinfo);
