/* Putting the segments of TLS in order before Wireshark sees them. Its own reassembly can lose its place when
 * they come in some orders, and then it decrypts no more. */
#pragma once

#include "find/route.h"

/* Call once. */
void mcsec_in_order_init(void);
/* What Wireshark is to get for a TCP segment between the route's hosts: the segment itself; NULL if it is
 * a copy, or is early and has been kept; or one that goes on with those that were waiting for it. */
tvbuff_t *mcsec_in_order(tvbuff_t *segment, const mcsec_route *hosts, wmem_allocator_t *frame_pool);
