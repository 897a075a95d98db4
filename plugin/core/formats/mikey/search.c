#include "formats/mikey/mikey.h"

#include "base/codec.h"

enum {
    MAX_TEXT = 1 << 17, /* of one message; a usual one has under 2,000 characters */
    MIN_TEXT = MC_SAKKE_DATA_SIZE,
};

/* Version 1, data type 26, and the timestamp as the first payload (RFC 6509 2.1). */
static const char *find_start(mc_span text, mc_mikey_encoding encoding)
{
    if (encoding == MC_MIKEY_HEX)
        return mc_find_nocase(text, "011a05");
    return mc_find(text, mc_str(encoding == MC_MIKEY_BASE64 ? "ARoF" : "\x01\x1a\x05"));
}

static bool is_digit(char c, mc_mikey_encoding encoding)
{
    return encoding == MC_MIKEY_HEX ? g_ascii_isxdigit(c) : g_ascii_isalnum(c) || c == '+' || c == '/';
}

/* The front of `text` that has at most `wanted` digits, and blanks. Counts them in `*digits`. */
static mc_span run_of(mc_span text, mc_mikey_encoding encoding, size_t wanted, size_t *digits)
{
    size_t len = 0;
    for (*digits = 0; len < text.len && *digits < wanted; len++) {
        if (is_digit(text.at[len], encoding))
            ++*digits;
        else if (!mc_is_blank(text.at[len]))
            break;
    }
    return mc_head(text, len);
}

/* What follows a message may pass for digits, so as much is decoded as can be, and the parser finds the end.
 * The text is the whole run if there is no message. */
static mc_found_mikey decode(mc_arena *arena, mc_span text, mc_mikey_encoding encoding)
{
    const bool is_hex = encoding == MC_MIKEY_HEX;
    size_t digits = 0;
    mc_span run = run_of(text, encoding, MAX_TEXT, &digits);
    if (digits < MIN_TEXT)
        return (mc_found_mikey){run, MC_ABSENT};
    if (digits % (is_hex ? 2 : 4) == 1)
        run = run_of(text, encoding, digits - 1, &digits);
    g_autofree uint8_t *decoded = g_malloc(digits);
    size_t len = digits;
    mc_i_message message;
    if (!(is_hex ? mc_hex_into(run, decoded, &len) : mc_base64_into(run, decoded, &len, NULL)) ||
        mc_i_message_parse(mc_octets(decoded, len), &message))
        return (mc_found_mikey){run, MC_ABSENT};
    len = message.whole.len;
    return (mc_found_mikey){run_of(text, encoding, is_hex ? 2 * len : (4 * len + 2) / 3, &digits),
                            mc_copy(arena, message.whole)};
}

static mc_found_mikey take_binary(mc_span octets)
{
    mc_i_message message;
    return mc_i_message_parse(octets, &message) ? (mc_found_mikey){mc_head(octets, 1), MC_ABSENT}
                                                : (mc_found_mikey){message.whole, message.whole};
}

mc_found_mikey mc_next_mikey(mc_arena *arena, mc_span *rest, mc_mikey_encoding encoding)
{
    for (const char *start; (start = find_start(*rest, encoding));) {
        const mc_span text = mc_between(start, mc_end(*rest));
        const mc_found_mikey found =
            encoding == MC_MIKEY_BINARY ? take_binary(text) : decode(arena, text, encoding);
        *rest = mc_skip(text, found.text.len);
        if (found.octets.at)
            return found;
    }
    return (mc_found_mikey){MC_ABSENT, MC_ABSENT};
}

bool mc_mikey_reaches(mc_arena *arena, mc_span octets, const char *point)
{
    for (mc_mikey_encoding encoding = 0; encoding < MC_MIKEY_ENCODING_COUNT; encoding++) {
        mc_span rest = octets;
        for (mc_found_mikey found; (found = mc_next_mikey(arena, &rest, encoding)).octets.at;)
            if (mc_end(found.text) > point)
                return true;
    }
    return false;
}
