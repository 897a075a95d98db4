#include "find/readers/channel.h"

mc_span mcsec_inflate_more(wmem_allocator_t *pool, z_stream *stream, mc_span octets)
{
    g_autoptr(GString) out = g_string_new(NULL);
    stream->next_in = (const Bytef *)octets.at;
    stream->avail_in = (uInt)octets.len;
    const int state = mc_inflate(stream, MC_MAX_BODY_OCTETS + 1, out);
    const bool is_read = (state == Z_STREAM_END || state == Z_BUF_ERROR) && out->len;
    return is_read ? mc_octets(wmem_memdup(pool, out->str, out->len), out->len) : MC_ABSENT;
}

mc_span mcsec_inflate(wmem_allocator_t *pool, mc_span octets)
{
    z_stream stream = {0};
    if (inflateInit2(&stream, MAX_WBITS + 32) != Z_OK)
        return MC_ABSENT;
    const mc_span inflated = mcsec_inflate_more(pool, &stream, octets);
    inflateEnd(&stream);
    return inflated;
}
