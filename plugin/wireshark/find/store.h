/* The messages and datagrams of each frame, kept for later visits: the readers work only once, in frame
 * order. */
#pragma once

#include "find/ledger.h"

typedef struct mcsec_store mcsec_store;

mcsec_store *mcsec_store_new(void);
void mcsec_store_free(mcsec_store *store);
void mcsec_store_put(mcsec_store *store, const packet_info *pinfo, const mcsec_frame *frame);
mcsec_frame mcsec_store_get(const mcsec_store *store, packet_info *pinfo);

/* Keeps a datagram whether or not it is known to be media, since a later key may show that it is. */
void mcsec_store_put_datagram(mcsec_store *store, const packet_info *pinfo, const mcsec_datagram *datagram);
/* Calls `visit` with each of the frame's datagrams. */
void mcsec_store_visit_datagrams(const mcsec_store *store, const packet_info *pinfo,
                                 mcsec_datagram_taker visit, void *host);
