#include "base/codec.h"

#include "base/crypto.h"

#include <errno.h>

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
