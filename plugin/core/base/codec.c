#include "base/codec.h"

#include "base/crypto.h"

#include <errno.h>

/* Each digit's value plus one; zero for every other octet. */
#define RUN2(c, v) [c] = (v), [(c) + 1] = (v) + 1
#define RUN8(c, v) RUN2(c, v), RUN2((c) + 2, (v) + 2), RUN2((c) + 4, (v) + 4), RUN2((c) + 6, (v) + 6)
#define RUN26(c, v) RUN8(c, v), RUN8((c) + 8, (v) + 8), RUN8((c) + 16, (v) + 16), RUN2((c) + 24, (v) + 24)
static const uint8_t base64_digits[256] = {
    RUN26('A', 1), RUN26('a', 27), RUN8('0', 53), RUN2('8', 61),
    ['+'] = 63,    ['-'] = 63,     ['/'] = 64,    ['_'] = 64,
};

static const uint8_t alphabets[256] = {['+'] = MC_BASE64_STANDARD,
                                       ['/'] = MC_BASE64_STANDARD,
                                       ['-'] = MC_BASE64_URL_SAFE,
                                       ['_'] = MC_BASE64_URL_SAFE};

bool mc_base64_into(mc_span text, uint8_t *out, size_t *len, unsigned *forms)
{
    size_t used = 0;
    size_t padding = 0;
    uint32_t pending = 0;
    unsigned bits = 0;
    unsigned seen = 0;
    size_t i = 0;
    /* Whole groups first, up to any blank or padding. */
    for (; i + 4 <= text.len && used + 3 <= *len; i += 4) {
        const uint8_t *group = (const uint8_t *)text.at + i;
        const uint32_t a = base64_digits[group[0]] - 1U;
        const uint32_t b = base64_digits[group[1]] - 1U;
        const uint32_t c = base64_digits[group[2]] - 1U;
        const uint32_t d = base64_digits[group[3]] - 1U;
        if ((a | b | c | d) > 63)
            break;
        seen |= alphabets[group[0]] | alphabets[group[1]] | alphabets[group[2]] | alphabets[group[3]];
        const uint32_t value = a << 18 | b << 12 | c << 6 | d;
        out[used++] = (uint8_t)(value >> 16);
        out[used++] = (uint8_t)(value >> 8);
        out[used++] = (uint8_t)value;
    }
    for (; i < text.len; i++) {
        const char c = text.at[i];
        const uint32_t digit = base64_digits[(uint8_t)c];
        if (!digit || padding) {
            if (c != '=' && !mc_is_blank(c))
                return false;
            padding += c == '=';
            continue;
        }
        seen |= alphabets[(uint8_t)c];
        pending = pending << 6 | (digit - 1);
        bits += 6;
        if (bits >= 8) {
            if (used == *len)
                return false;
            bits -= 8;
            out[used++] = (uint8_t)(pending >> bits);
        }
    }
    if (bits == 6 || (padding && padding != bits / 2))
        return false;
    if (forms)
        *forms |= seen | (bits && !padding ? MC_BASE64_UNPADDED : 0);
    *len = used;
    return true;
}

mc_span mc_base64_decode(mc_arena *arena, mc_span text, unsigned *forms)
{
    size_t len = text.len / 4 * 3 + 2;
    uint8_t *out = mc_alloc(arena, len);
    return mc_base64_into(text, out, &len, forms) ? mc_octets(out, len) : MC_ABSENT;
}

bool mc_hex_into(mc_span text, uint8_t *out, size_t *len)
{
    size_t digits = 0;
    for (size_t i = 0; i < text.len; i++) {
        if (mc_is_blank(text.at[i]))
            continue;
        const int value = g_ascii_xdigit_value(text.at[i]);
        if (value < 0 || digits / 2 == *len)
            return false;
        out[digits / 2] = (uint8_t)(digits % 2 ? out[digits / 2] << 4 | value : value);
        digits++;
    }
    *len = digits / 2;
    return digits % 2 == 0;
}

mc_span mc_hex_decode(mc_arena *arena, mc_span text)
{
    size_t len = text.len / 2 + 1;
    uint8_t *out = mc_alloc(arena, len);
    return mc_hex_into(text, out, &len) ? mc_octets(out, len) : MC_ABSENT;
}

const char *mc_hex_encode(mc_arena *arena, mc_span octets)
{
    static const char digits[] = "0123456789abcdef";
    char *text = mc_alloc(arena, octets.len * 2 + 1);
    for (size_t i = 0; i < octets.len; i++) {
        text[2 * i] = digits[(uint8_t)octets.at[i] >> 4];
        text[2 * i + 1] = digits[octets.at[i] & 15];
    }
    text[octets.len * 2] = '\0';
    return text;
}

/* The octet that the escape at the front of `text` stands for, or -1. */
static int escaped_octet(mc_span text, char escape)
{
    if (text.len < 3 || text.at[0] != escape || !g_ascii_isxdigit(text.at[1]) ||
        !g_ascii_isxdigit(text.at[2]))
        return -1;
    return g_ascii_xdigit_value(text.at[1]) << 4 | g_ascii_xdigit_value(text.at[2]);
}

static size_t unescape(mc_span text, char escape, char *out)
{
    size_t used = 0;
    while (text.len) {
        const int octet = escaped_octet(text, escape);
        out[used++] = (char)(octet < 0 ? text.at[0] : octet);
        text = mc_skip(text, octet < 0 ? 1 : 3);
    }
    return used;
}

mc_span mc_percent_decode(mc_arena *arena, mc_span text)
{
    if (!mc_find_char(text, '%'))
        return text;
    char *out = mc_alloc(arena, text.len);
    return (mc_span){out, unescape(text, '%', out)};
}

mc_span mc_quoted_printable_decode(mc_arena *arena, mc_span text)
{
    char *out = mc_alloc(arena, text.len);
    size_t used = 0;
    while (text.len) {
        mc_span line = mc_next_line(&text);
        const mc_span line_end = mc_between(mc_end(line), text.at);
        /* RFC 2045 6.7: trailing blanks are transport padding, and a final '=' joins two lines. */
        while (line.len && mc_is_blank(line.at[line.len - 1]))
            line.len--;
        const bool joined = mc_ends_nocase(line, "=");
        used += unescape(mc_head(line, line.len - joined), '=', out + used);
        if (!joined)
            used += unescape(line_end, '=', out + used);
    }
    return (mc_span){out, used};
}

const char *mc_wide_charset(mc_span octets)
{
    if (octets.len < 4)
        return NULL;
    const uint64_t first = mc_big_endian(mc_head(octets, 4));
    const uint64_t unit = first >> 16;
    if (first == 0xfffe0000 || (first && !(first & 0xffffff)))
        return "UTF-32LE";
    if (unit == 0)
        return "UTF-32BE";
    if (unit == 0xfffe || !(unit & 0xff))
        return "UTF-16LE";
    return unit == 0xfeff || unit <= 0xff ? "UTF-16BE" : NULL;
}

GString *mc_to_utf8(mc_span octets, const char *charset)
{
    GIConv converter = g_iconv_open("UTF-8", charset);
    if ((intptr_t)converter == -1)
        return NULL;
    /* Room for the worst case at once: key files pass through here, and must not be left in freed memory. */
    gsize room = octets.len * 3;
    GString *text = g_string_sized_new(room);
    char *in = (char *)octets.at;
    char *out = text->str;
    const bool failed = g_iconv(converter, &in, &octets.len, &out, &room) == (gsize)-1 && errno != EINVAL;
    g_iconv_close(converter);
    text->len = (gsize)(out - text->str);
    *out = '\0';
    if (!failed)
        return text;
    mc_wipe(text->str, text->len);
    g_string_free(text, TRUE);
    return NULL;
}
