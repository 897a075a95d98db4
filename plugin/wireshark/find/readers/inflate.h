/* Undoing the compression of a carrier. That of a body is left to the core. */
#pragma once

#include "find/found.h"

#define ZLIB_CONST
#include <zlib.h>

/* Of gzip or zlib. Absent if the octets are damaged, or give more than a body may hold. */
mc_span mcsec_inflate(wmem_allocator_t *pool, mc_span octets);
/* The next octets of a stream that stays open. */
mc_span mcsec_inflate_more(wmem_allocator_t *pool, z_stream *stream, mc_span octets);
