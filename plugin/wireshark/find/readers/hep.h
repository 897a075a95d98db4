/* HEP 3, in which HOMER's agents mirror a message with its addresses and time. */
#pragma once

#include "find/packet.h"

typedef struct {
    mcsec_packet packet; /* its payload is absent if it is cut off or cannot be inflated */
    nstime_t time;       /* zero if none is given */
    bool is_sip;
} mcsec_hep;

/* The size that a HEP packet at the front of `octets` states, or 0 if there is none. */
size_t mcsec_hep_size(mc_span octets);
/* The first packet that begins anywhere in `octets`, or NULL. */
const char *mcsec_hep_find(mc_span octets);
/* With no pool, a compressed payload is left absent. */
bool mcsec_hep_parse(wmem_allocator_t *pool, const mcsec_packet *carrier, mcsec_hep *hep);
