#include "formats/signs.h"

#include "base/codec.h"
#include "formats/media/floor.h"
#include "formats/media/rtp.h"
#include "formats/media_types.h"
#include "formats/monp.h"

static bool is_one_of(char c, const char *set)
{
    return c && strchr(set, c);
}

/* As a name in a tag, which may be escaped for XML, JSON or a URI. A mere mention of the word is not one. */
static bool has_tag(mc_span octets, const char *name)
{
    for (const char *at, *from = octets.at; (at = mc_find(mc_between(from, mc_end(octets)), mc_str(name)));) {
        from = at + strlen(name);
        if ((at == octets.at || is_one_of(at[-1], "</:;CcFfAa")) &&
            (from == mc_end(octets) || is_one_of(*from, "> /\t\r\n&%\\")))
            return true;
    }
    return false;
}

/* False if no 11 characters of ASCII text stand in a row, as in ciphertext. Such a row has 8 that begin at a
 * multiple of 4. */
static bool may_have_long_word(mc_span octets)
{
    const uint64_t each = UINT64_C(0x0101010101010101);
    for (size_t at = 0; at + sizeof each <= octets.len; at += 4) {
        uint64_t eight;
        memcpy(&eight, octets.at + at, sizeof eight);
        if (!((eight & each * 0x80) | (~(eight | eight >> 1) & each * 0x20)))
            return true;
    }
    return false;
}

static bool has_long_sign(mc_span octets)
{
    return has_tag(octets, "EncryptedData") || has_tag(octets, "CipherValue") ||
           has_tag(octets, "SignatureValue") || mc_find_nocase(octets, "@mc1-encrypt") ||
           mc_find_nocase(octets, "%40mc1-encrypt") || mc_find_nocase(octets, "=128-aes-gcm");
}

bool mc_shows_protection(mc_span octets)
{
    return (may_have_long_word(octets) && has_long_sign(octets)) ||
           (mc_find_nocase(octets, ";iv=") && mc_find_nocase(octets, ";key-id="));
}

bool mc_shows_mc_content(mc_span octets)
{
    return mc_shows_protection(octets) || mc_find(octets, mc_str("\"urn:3gpp:ns:mc")) ||
           mc_find(octets, mc_str("'urn:3gpp:ns:mc")) ||
           (mc_find_nocase(octets, ": application/vnd.3gpp.mc") && mc_find(octets, mc_str("\n--")));
}

static bool shows_floor_message(mc_span octets)
{
    mc_span rest = mc_skip(octets, MC_RTCP_HEADER_SIZE);
    for (const char *name; (name = mc_find_char(rest, 'M'));) {
        if (mc_is_floor_message(mc_between(name - MC_RTCP_HEADER_SIZE, mc_end(octets))))
            return true;
        rest = mc_between(name + 1, mc_end(rest));
    }
    return false;
}

/* Diameter and the 5G core name the services too, and quote media lines, but not in these forms. */
static bool shows_mc_signalling(mc_span octets)
{
    static const char *const forms[] = {"-service: urn:urn-7:3gpp-service.ims.icsi.mc", ";+g.3gpp.mc",
                                        "%3a3gpp-service.ims.icsi.mc", "-type: application/vnd.3gpp.mc"};
    for (size_t i = 0; i < G_N_ELEMENTS(forms); i++)
        if (mc_find_nocase(octets, forms[i]))
            return true;
    return mc_shows_mc_content(octets);
}

bool mc_shows_mc_traffic(mc_span octets)
{
    if (shows_floor_message(octets) || mc_shows_protection(octets) || mc_hides_monp_data(octets))
        return true;
    if (!may_have_long_word(octets))
        return false;
    return (mc_find_nocase(octets, "3gpp") && shows_mc_signalling(octets)) ||
           mc_find(octets, mc_str("a=key-mgmt:mikey ARo")) ||
           (mc_find(octets, mc_str("c=IN IP")) &&
            (mc_find_nocase(octets, " udp MCPTT") || mc_find_nocase(octets, " udp MCVideo")));
}

static bool is_mc_tag(mc_span name)
{
    return mc_starts(name, "mcptt") || mc_starts(name, "mcdata") || mc_starts(name, "mcvideo") ||
           mc_equals(name, "location-info") || mc_is_shared_root(name);
}

bool mc_shows_mc_tag(mc_span octets)
{
    const char *const end = mc_end(octets);
    for (const char *at = octets.at; (at = mc_find_char(mc_between(at, end), '<'));) {
        const char *name = ++at;
        for (; at < end && (g_ascii_isalnum(*at) || *at == ':' || *at == '-'); at++)
            name = *at == ':' ? at + 1 : name;
        if (at < end && g_ascii_islower(*name) && is_one_of(*at, "> /\t\r\n") &&
            is_mc_tag(mc_between(name, at)))
            return true;
    }
    return false;
}

bool mc_speaks_of_mc(mc_span octets)
{
    static const char *const words[] = {"mcptt", "mcdata", "mcvideo", "mc1-encrypt", "</signatures>"};
    for (size_t i = 0; i < G_N_ELEMENTS(words); i++)
        if (mc_find_nocase(octets, words[i]))
            return true;
    return mc_shows_protection(octets);
}

bool mc_looks_like_xml(mc_span octets)
{
    return mc_starts(mc_trim(octets), "<") || mc_starts(octets, "\xef\xbb\xbf") || mc_wide_charset(octets);
}

bool mc_xml_may_be_mc(mc_span body)
{
    static const char *const words[] = {"3gpp", "Signature", "Cipher", "Kms", "GKTP", "&#", "<!"};
    for (size_t i = 0; i < G_N_ELEMENTS(words); i++)
        if (mc_find(body, mc_str(words[i])))
            return true;
    /* The declaration has question marks, and hides nothing. */
    const mc_span text = mc_trim(body);
    const char *end = mc_starts(text, "<?xml ") ? mc_find_char(text, '>') : NULL;
    return mc_text_may_hide_content(end ? mc_between(end, mc_end(text)) : text) || mc_wide_charset(body);
}
