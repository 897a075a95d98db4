#include "formats/signs.h"

#include "base/charset.h"
#include "formats/media_types.h"

enum {
    MAX_TAG_NAME = 80
};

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

bool mc_shows_protection(mc_span octets)
{
    return has_tag(octets, "EncryptedData") || has_tag(octets, "CipherValue") ||
           has_tag(octets, "SignatureValue") || mc_find_nocase(octets, "@mc1-encrypt") ||
           mc_find_nocase(octets, "%40mc1-encrypt") || mc_find_nocase(octets, "=128-aes-gcm") ||
           (mc_find_nocase(octets, ";iv=") && mc_find_nocase(octets, ";key-id="));
}

bool mc_shows_mc_content(mc_span octets)
{
    return mc_shows_protection(octets) || mc_find(octets, mc_str("\"urn:3gpp:ns:mc")) ||
           mc_find(octets, mc_str("'urn:3gpp:ns:mc")) ||
           (mc_find_nocase(octets, ": application/vnd.3gpp.mc") && mc_find(octets, mc_str("\n--")));
}

bool mc_shows_mc_tag(mc_span octets)
{
    for (mc_split(&octets, '<'); octets.at; mc_split(&octets, '<')) {
        char name[MAX_TAG_NAME + 1] = "";
        size_t len = 0;
        size_t at = 0;
        for (; at < MIN(octets.len, MAX_TAG_NAME) &&
               (g_ascii_isalnum(octets.at[at]) || is_one_of(octets.at[at], ":-"));
             at++) {
            name[len] = octets.at[at];
            len = octets.at[at] == ':' ? 0 : len + 1;
        }
        name[len] = '\0';
        const mc_span local = mc_str(name);
        if (at < octets.len && is_one_of(octets.at[at], "> /\t\r\n") &&
            (mc_starts(local, "mcptt") || mc_starts(local, "mcdata") || mc_starts(local, "mcvideo") ||
             mc_equals(local, "location-info") || mc_is_shared_root(name)))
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

bool mc_text_may_hide_content(mc_span text)
{
    return mc_find_char(text, '%') || mc_find_char(text, '?') || mc_find_nocase(text, "1-encrypt") ||
           mc_find_nocase(text, "-by") || mc_find_nocase(text, "-aes-gcm") || mc_find_nocase(text, ";iv=") ||
           mc_find(text, mc_str("Value")) || mc_find(text, mc_str("EncryptedData"));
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
