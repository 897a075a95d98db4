/* The MIME of bodies: their parts, their encodings, and those that stand for content elsewhere. */
#pragma once

#include "formats/sip/headers.h"
#include "formats/xml/document.h"

#define ZLIB_CONST
#include <zlib.h>

/* Finding the exact octets of each part of a multipart body (RFC 2046 5.1.1). */
typedef struct {
    mc_span rest; /* after the last delimiter found; absent at the end */
    mc_span boundary;
    bool uses_crlf;
    bool is_closed; /* the closing delimiter was found */
} mc_multipart;

/* False if the body has no delimiter. */
bool mc_multipart_start(mc_multipart *multipart, mc_span body, mc_span boundary);
/* The next part with its headers. If `multipart->rest` is then absent and it is not closed, the part is open.
 */
bool mc_multipart_next(mc_multipart *multipart, mc_span *part);

/* Undoing Content-Transfer-Encoding and Content-Encoding. */

/* Appends what the stream's input gives. Returns zlib's state: Z_OK once `out` has `limit` octets, and
 * Z_BUF_ERROR if more input is needed. */
int mc_inflate(z_stream *stream, size_t limit, GString *out);

/* Takes the coding that was applied last off a Content-Encoding's list. Absent at the end. */
mc_span mc_last_coding(mc_span *codings);
/* Fills `out`, which is empty, as far as it can, and a little past `limit`. Returns why it stops short. */
mc_reason mc_undo_coding(mc_span name, mc_span body, size_t limit, GString *out);
/* Replaces `*body`, unless it has no encoding. Returns why it cannot; `*body` is then as far as it got. */
mc_reason mc_decode_body(mc_parsing *parsing, const mc_headers *headers, mc_span *body);
bool mc_looks_like_gzip(mc_span octets);
/* As much as can be decoded of what may be base64, gzip or zlib that no header declares; else absent. */
mc_span mc_salvage(mc_parsing *parsing, mc_span octets);

/* A Content-Range (RFC 9110 14.4). */
typedef struct {
    uint64_t offset;
    uint64_t size;
    uint64_t total; /* 0 if the sender does not know it */
} mc_content_range;

bool mc_content_range_parse(mc_span text, mc_content_range *range);

/* The parameters and inner headers of a message/external-body (RFC 4483). */
typedef struct {
    mc_span access_type;
    mc_span url;
    mc_span expiration;
    mc_span size;
    mc_span hash;
    mc_span inner_headers;
} mc_external_body;

mc_external_body mc_external_body_parse(mc_span headers, mc_span content_type, mc_span body);
/* "Mon, 24 June 2016 09:01:32 GMT" as seconds since 1970; 0 if it is no such date. */
int64_t mc_parse_date(mc_span text);
