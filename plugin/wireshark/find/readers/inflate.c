#include "find/readers/inflate.h"

#include "base/bounds.h"

mc_span mcsec_inflate_more(wmem_allocator_t *pool, z_stream *stream, mc_span octets)
{
    g_autoptr(GByteArray) out = g_byte_array_new();
    stream->next_in = (const Bytef *)octets.at;
    stream->avail_in = (uInt)octets.len;
    int state = Z_OK;
    while (state == Z_OK && out->len <= MC_MAX_BODY_OCTETS) {
        Bytef chunk[16384];
        stream->next_out = chunk;
        stream->avail_out = sizeof chunk;
        state = inflate(stream, Z_SYNC_FLUSH);
        g_byte_array_append(out, chunk, (guint)(sizeof chunk - stream->avail_out));
    }
    const bool is_read = (state == Z_STREAM_END || state == Z_BUF_ERROR) && out->len;
    return is_read ? mc_octets(wmem_memdup(pool, out->data, out->len), out->len) : MC_ABSENT;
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
