/* Encodings of octets and of text. */
#pragma once

#include "base/arena.h"

/* Text encodings of octets. GLib's base64 decoder skips what it does not know; these refuse it. */
typedef enum {
    MC_BASE64_URL_SAFE = 1 << 0,
    MC_BASE64_STANDARD = 1 << 1, /* has '+' or '/' */
    MC_BASE64_UNPADDED = 1 << 2,
} mc_base64_form;

/* Either alphabet, padded or not, blanks ignored. `*len` is the room in `out`, then the length used. */
bool mc_base64_into(mc_span text, uint8_t *out, size_t *len, unsigned *forms);
/* Absent if the text is not base64. `forms` may be NULL. */
mc_span mc_base64_decode(mc_arena *arena, mc_span text, unsigned *forms);

/* Blanks are ignored. `*len` as above. */
bool mc_hex_into(mc_span text, uint8_t *out, size_t *len);
mc_span mc_hex_decode(mc_arena *arena, mc_span text);
const char *mc_hex_encode(mc_arena *arena, mc_span octets);

/* A '%' that starts no escape stays. Returns `text` itself if it has no '%'. */
mc_span mc_percent_decode(mc_arena *arena, mc_span text);
mc_span mc_quoted_printable_decode(mc_arena *arena, mc_span text);

/* Conversion of other character sets to UTF-8. */

/* The UTF-16 or UTF-32 form that a byte-order mark or an ASCII first character shows; else NULL. */
const char *mc_wide_charset(mc_span octets);
/* NULL if the octets are not valid in `charset`. A partial last character is dropped. */
GString *mc_to_utf8(mc_span octets, const char *charset);
