/* Undoing Content-Transfer-Encoding and Content-Encoding. */
#pragma once

#include "formats/sip/headers.h"
#include "formats/xml/parser.h"

#define ZLIB_CONST
#include <zlib.h>

/* Appends what the stream's input gives. Returns zlib's state: Z_OK once `out` has `limit` octets, and
 * Z_BUF_ERROR if more input is needed. */
int mc_inflate(z_stream *stream, size_t limit, GString *out);

/* Replaces `*body`, unless it has no encoding. Returns why it cannot; `*body` is then as far as it got. */
mc_reason mc_decode_body(mc_parsing *parsing, const mc_headers *headers, mc_span *body);
bool mc_looks_like_gzip(mc_span octets);
/* As much as can be decoded of what may be base64, gzip or zlib that no header declares; else absent. */
mc_span mc_salvage(mc_parsing *parsing, mc_span octets);
