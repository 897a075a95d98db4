#include "formats/sip/bodies.h"

#include "base/codec.h"

#ifdef HAVE_BROTLI
#include <brotli/decode.h>
#endif

#define GZIP_MAGIC "\x1f\x8b\x08"

enum {
    GZIP_OR_ZLIB = MAX_WBITS + 32,
    RAW_DEFLATE = -MAX_WBITS,
};

bool mc_looks_like_gzip(mc_span octets)
{
    return mc_starts(octets, GZIP_MAGIC);
}

int mc_inflate(z_stream *stream, size_t limit, GString *out)
{
    int state = Z_OK;
    while (state == Z_OK && out->len < limit) {
        Bytef chunk[16384];
        stream->next_out = chunk;
        stream->avail_out = (uInt)MIN(sizeof chunk, limit - out->len);
        state = inflate(stream, Z_SYNC_FLUSH);
        g_string_append_len(out, (const char *)chunk, stream->next_out - chunk);
    }
    return state;
}

static mc_reason inflate_as(int format, mc_span body, size_t limit, GString *out)
{
    z_stream stream = {.next_in = (const Bytef *)body.at, .avail_in = (uInt)body.len};
    if (inflateInit2(&stream, format) != Z_OK)
        return MC_REASON_UNSUPPORTED;
    int state = mc_inflate(&stream, limit + 1, out);
    /* A gzip file is a series of members (RFC 1952 2.2). */
    while (state == Z_STREAM_END && mc_looks_like_gzip(mc_octets(stream.next_in, stream.avail_in)) &&
           inflateReset(&stream) == Z_OK)
        state = mc_inflate(&stream, limit + 1, out);
    const bool has_trailer = mc_trim(mc_octets(stream.next_in, stream.avail_in)).len;
    inflateEnd(&stream);
    if (out->len > limit)
        return MC_REASON_LIMIT;
    if (state == Z_STREAM_END)
        return has_trailer ? MC_REASON_UNSUPPORTED : MC_REASON_NONE;
    return state == Z_BUF_ERROR ? MC_REASON_INCOMPLETE : MC_REASON_MALFORMED;
}

#ifdef HAVE_BROTLI
static mc_reason undo_brotli(mc_span body, size_t limit, GString *out)
{
    BrotliDecoderState *decoder = BrotliDecoderCreateInstance(NULL, NULL, NULL);
    if (!decoder)
        return MC_REASON_UNSUPPORTED;
    const uint8_t *next = (const uint8_t *)body.at;
    BrotliDecoderResult state = BROTLI_DECODER_RESULT_NEEDS_MORE_OUTPUT;
    while (state == BROTLI_DECODER_RESULT_NEEDS_MORE_OUTPUT && out->len <= limit) {
        uint8_t chunk[16384];
        uint8_t *end = chunk;
        size_t room = sizeof chunk;
        state = BrotliDecoderDecompressStream(decoder, &body.len, &next, &room, &end, NULL);
        g_string_append_len(out, (const char *)chunk, end - chunk);
    }
    BrotliDecoderDestroyInstance(decoder);
    if (out->len > limit)
        return MC_REASON_LIMIT;
    /* Brotli has no header and no checksum, so what fails may be in another coding. */
    return state == BROTLI_DECODER_RESULT_SUCCESS && !mc_trim(mc_octets(next, body.len)).len
               ? MC_REASON_NONE
               : MC_REASON_UNSUPPORTED;
}
#endif

mc_reason mc_undo_coding(mc_span name, mc_span body, size_t limit, GString *out)
{
#ifdef HAVE_BROTLI
    if (mc_equals_nocase(name, "br"))
        return undo_brotli(body, limit, out);
#endif
    const bool is_deflate = mc_equals_nocase(name, "deflate");
    if (!is_deflate && !mc_equals_nocase(name, "gzip") && !mc_equals_nocase(name, "x-gzip"))
        return MC_REASON_UNSUPPORTED;
    const mc_reason reason = inflate_as(GZIP_OR_ZLIB, body, limit, out);
    return reason == MC_REASON_MALFORMED && is_deflate && !out->len
               ? inflate_as(RAW_DEFLATE, body, limit, out)
               : reason;
}

mc_span mc_last_coding(mc_span *codings)
{
    while (codings->len) {
        size_t start = codings->len;
        while (start && codings->at[start - 1] != ',')
            start--;
        const mc_span name = mc_trim(mc_skip(*codings, start));
        codings->len = start ? start - 1 : 0;
        if (name.len && !mc_equals_nocase(name, "identity"))
            return name;
    }
    return MC_ABSENT;
}

static mc_reason undo_content_encoding(mc_parsing *parsing, mc_span name, mc_span *body)
{
    GString *out = g_string_new(NULL);
    const mc_reason reason = mc_undo_coding(name, *body, MC_MAX_BODY_OCTETS, out);
    parsing->budget.decoded_octets += out->len;
    const mc_span decoded = mc_take(parsing->arena, out);
    *body = reason == MC_REASON_UNSUPPORTED && !decoded.len ? *body : decoded;
    return reason;
}

/* The header of RFC 1950 2.2, with the window that every compressor uses by default. */
static bool looks_like_zlib(mc_span octets)
{
    return mc_starts(octets, "\x78") && mc_big_endian(mc_head(octets, 2)) % 31 == 0;
}

mc_span mc_salvage(mc_parsing *parsing, mc_span octets)
{
    const mc_span decoded = mc_base64_decode(parsing->arena, octets, NULL);
    if (decoded.len)
        octets = decoded;
    const char *gzip = mc_find(octets, mc_str(GZIP_MAGIC));
    if ((!gzip && !looks_like_zlib(octets)) || parsing->budget.decoded_octets > MC_MAX_DECODED_OCTETS)
        return decoded;
    octets = gzip && !looks_like_zlib(octets) ? mc_between(gzip, mc_end(octets)) : octets;
    undo_content_encoding(parsing, mc_str("gzip"), &octets);
    return octets;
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

mc_reason mc_decode_body(mc_parsing *parsing, const mc_headers *headers, mc_span *body)
{
    const mc_span transfer = headers->values[MC_TRANSFER_ENCODING];
    mc_span content = headers->values[MC_CONTENT_ENCODING];
    const char *sent = body->at;
    if (!body->len || (!transfer.len && !content.len))
        return MC_REASON_NONE;
    if (parsing->budget.decoded_octets > MC_MAX_DECODED_OCTETS)
        return MC_REASON_LIMIT;
    mc_reason reason = undo_transfer_encoding(parsing->arena, transfer, body);
    parsing->budget.decoded_octets += body->at != sent ? body->len : 0;
    for (mc_span name; !reason && (name = mc_last_coding(&content)).len;)
        reason = parsing->budget.decoded_octets > MC_MAX_DECODED_OCTETS
                     ? MC_REASON_LIMIT
                     : undo_content_encoding(parsing, name, body);
    return reason;
}
