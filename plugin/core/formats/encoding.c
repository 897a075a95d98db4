#include "formats/encoding.h"

#include "base/bounds.h"
#include "base/codec.h"

#define ZLIB_CONST
#include <zlib.h>

enum {
    GZIP_OR_ZLIB = MAX_WBITS + 32,
    RAW_DEFLATE = -MAX_WBITS,
};

static mc_reason inflate_body(mc_parsing *parsing, mc_span *body, int format)
{
    z_stream stream = {.next_in = (const Bytef *)body->at, .avail_in = (uInt)body->len};
    if (inflateInit2(&stream, format) != Z_OK)
        return MC_REASON_UNSUPPORTED;
    GString *out = g_string_new(NULL);
    int state = Z_OK;
    while (state == Z_OK && out->len <= MC_MAX_BODY_OCTETS) {
        Bytef chunk[16384];
        stream.next_out = chunk;
        stream.avail_out = sizeof chunk;
        state = inflate(&stream, Z_NO_FLUSH);
        g_string_append_len(out, (const char *)chunk, (gssize)(sizeof chunk - stream.avail_out));
    }
    inflateEnd(&stream);
    if (state == Z_STREAM_END && out->len <= MC_MAX_BODY_OCTETS) {
        *body = mc_take(parsing->arena, out);
        return MC_REASON_NONE;
    }
    const bool is_too_large = out->len > MC_MAX_BODY_OCTETS;
    parsing->budget.decoded_octets += out->len;
    g_string_free(out, TRUE);
    if (is_too_large)
        return MC_REASON_LIMIT;
    return state == Z_BUF_ERROR ? MC_REASON_INCOMPLETE : MC_REASON_MALFORMED;
}

static mc_reason undo_transfer_encoding(mc_arena *arena, mc_span name, mc_span *body)
{
    if (mc_equals_nocase(name, "base64"))
        *body = mc_base64_decode(arena, *body, NULL);
    else if (mc_equals_nocase(name, "quoted-printable"))
        *body = mc_quoted_printable_decode(arena, *body);
    else if (name.len && !mc_equals_nocase(name, "binary") && !mc_ends_nocase(name, "bit"))
        return MC_REASON_UNSUPPORTED;
    return body->at ? MC_REASON_NONE : MC_REASON_MALFORMED;
}

static mc_reason undo_content_encoding(mc_parsing *parsing, mc_span name, mc_span *body)
{
    if (!name.len || mc_equals_nocase(name, "identity"))
        return MC_REASON_NONE;
    const bool is_deflate = mc_equals_nocase(name, "deflate");
    if (!is_deflate && !mc_ends_nocase(name, "gzip"))
        return MC_REASON_UNSUPPORTED;
    const mc_reason reason = inflate_body(parsing, body, GZIP_OR_ZLIB);
    return reason == MC_REASON_MALFORMED && is_deflate ? inflate_body(parsing, body, RAW_DEFLATE) : reason;
}

mc_reason mc_decode_body(mc_parsing *parsing, const mc_headers *headers, mc_span *body)
{
    const mc_span transfer = headers->values[MC_TRANSFER_ENCODING];
    const mc_span content = headers->values[MC_CONTENT_ENCODING];
    const char *sent = body->at;
    if (!body->len || (!transfer.len && !content.len))
        return MC_REASON_NONE;
    if (parsing->budget.decoded_octets > MC_MAX_DECODED_OCTETS)
        return MC_REASON_LIMIT;
    mc_reason reason = undo_transfer_encoding(parsing->arena, transfer, body);
    if (!reason)
        reason = undo_content_encoding(parsing, content, body);
    parsing->budget.decoded_octets += body->at != sent ? body->len : 0;
    return reason;
}
