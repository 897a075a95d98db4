#include "formats/encoding.h"

#include "base/bounds.h"
#include "base/codec.h"

#define ZLIB_CONST
#include <zlib.h>

enum {
    GZIP_OR_ZLIB = MAX_WBITS + 32,
    RAW_DEFLATE = -MAX_WBITS,
};

static mc_reason inflate_body(mc_analysis *analysis, mc_span *body, int format)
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
        *body = mc_take(analysis->arena, out);
        return MC_REASON_NONE;
    }
    const bool is_too_large = out->len > MC_MAX_BODY_OCTETS;
    analysis->decoded_octets += out->len;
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

static mc_reason undo_content_encoding(mc_analysis *analysis, mc_span name, mc_span *body)
{
    if (!name.len || mc_equals_nocase(name, "identity"))
        return MC_REASON_NONE;
    const bool is_deflate = mc_equals_nocase(name, "deflate");
    if (!is_deflate && !mc_ends_nocase(name, "gzip"))
        return MC_REASON_UNSUPPORTED;
    const mc_reason reason = inflate_body(analysis, body, GZIP_OR_ZLIB);
    return reason == MC_REASON_MALFORMED && is_deflate ? inflate_body(analysis, body, RAW_DEFLATE) : reason;
}

void mc_decode_part(mc_analysis *analysis, mc_part *part, const mc_headers *headers)
{
    const mc_span transfer = headers->values[MC_TRANSFER_ENCODING];
    const mc_span content = headers->values[MC_CONTENT_ENCODING];
    part->body = part->encoded;
    if (!part->body.len || (!transfer.len && !content.len))
        return;
    mc_reason reason = analysis->decoded_octets > MC_MAX_DECODED_OCTETS ? MC_REASON_LIMIT : MC_REASON_NONE;
    if (!reason)
        reason = undo_transfer_encoding(analysis->arena, transfer, &part->body);
    if (!reason)
        reason = undo_content_encoding(analysis, content, &part->body);
    if (part->body.at != part->encoded.at) {
        analysis->decoded_octets += part->body.len;
        part->loose_end = 0;
    }
    if (!reason)
        return;
    if (reason == MC_REASON_MALFORMED && part->state != MC_PART_WHOLE)
        reason = MC_REASON_INCOMPLETE;
    part->body = mc_head(part->encoded, 0);
    part->state = reason == MC_REASON_INCOMPLETE ? MC_PART_CUT : MC_PART_UNREADABLE;
    part->scope->coverage_unknown = true;
    mc_add_problem(analysis, reason,
                   reason == MC_REASON_LIMIT ? "a body is too large when decoded"
                                             : "a body's encoding cannot be undone",
                   part->wire);
}
