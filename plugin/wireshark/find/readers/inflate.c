#include "find/readers/channel.h"

mc_span mcsec_inflate(wmem_allocator_t *pool, mc_span octets)
{
    g_autoptr(GString) out = g_string_new(NULL);
    const mc_reason reason = mc_undo_coding(mc_str("gzip"), octets, MC_MAX_BODY_OCTETS, out);
    const bool is_read = reason != MC_REASON_MALFORMED && reason != MC_REASON_LIMIT && out->len;
    return is_read ? mc_octets(wmem_memdup(pool, out->str, out->len), out->len) : MC_ABSENT;
}
