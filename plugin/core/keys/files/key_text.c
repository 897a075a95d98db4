#include "keys/files/key_line.h"

#include "base/codec.h"

enum {
    SHORT_KEY_SIZE = 16,
    ROOM = 4 * MC_MAX_KEY_SIZE, /* so that a key which is too long is reported as that */
};

static mc_span without_0x(mc_span text)
{
    return mc_skip(text, mc_starts_nocase(text, "0x") ? 2 : 0);
}

static mc_span without_apostrophe(mc_span text)
{
    return mc_skip(text, mc_starts(text, "'"));
}

bool mc_pasted_hex_into(mc_span text, uint8_t *out, size_t *len)
{
    size_t used = 0;
    for (text = without_0x(without_apostrophe(text)); text.at;) {
        size_t room = *len - used;
        if (!mc_hex_into(mc_split(&text, ':'), out + used, &room))
            return false;
        used += room;
    }
    *len = used;
    return true;
}

static bool ends_group(char c)
{
    return mc_is_blank(c) || c == ':' || c == '-' || c == ',';
}

/* Each group must be whole octets: "0 1 a" may have lost its leading zeros. */
static bool grouped_hex_into(mc_span text, uint8_t *out, size_t *len)
{
    size_t used = 0;
    for (text = without_apostrophe(text); text.len;) {
        size_t end = 0;
        while (end < text.len && !ends_group(text.at[end]))
            end++;
        size_t room = *len - used;
        if (!mc_hex_into(without_0x(mc_head(text, end)), out + used, &room))
            return false;
        used += room;
        text = mc_skip(text, end + 1);
    }
    *len = used;
    return true;
}

size_t mc_hex_group_size(mc_span word)
{
    uint8_t octets[ROOM];
    size_t len = sizeof octets;
    const bool is_hex = grouped_hex_into(word, octets, &len);
    mc_wipe(octets, sizeof octets);
    return is_hex ? len : 0;
}

/* Hex of the wrong length, or a word, can also be read as base64 without padding. So that is taken only if
 * it is not mostly hex digits, and its spare bits are zero, as an encoder leaves them. */
static bool is_plainly_base64(mc_span text, size_t size)
{
    size_t hex_digits = 0;
    for (size_t i = 0; i < text.len; i++)
        hex_digits += g_ascii_isxdigit(text.at[i]) || ends_group(text.at[i]);
    const char last = text.at[text.len - 1];
    return last == '=' ||
           (hex_digits + 2 < text.len && strchr(size == SHORT_KEY_SIZE ? "AQgw" : "AEIMQUYcgkosw048", last));
}

static bool is_key_size(size_t size)
{
    return size == SHORT_KEY_SIZE || size == MC_MAX_KEY_SIZE;
}

bool mc_is_spreadsheet_number(mc_span text)
{
    for (size_t i = 0; i < text.len; i++) {
        const bool is_exponent = mc_starts_nocase(mc_skip(text, i), "e+");
        if (!g_ascii_isdigit(text.at[i]) && (i == 0 || (!is_exponent && !strchr(".,' ", text.at[i]))))
            return false;
        i += is_exponent;
    }
    return true;
}

static const char *decode(mc_span text, uint8_t octets[ROOM], size_t *len)
{
    if (mc_pasted_hex_into(text, octets, len) || grouped_hex_into(text, octets, len))
        return is_key_size(*len)
                   ? NULL
                   : "the key length is wrong: it must be 16 or 32 octets (32 or 64 hex digits)";
    if (mc_is_spreadsheet_number(text) && mc_find_char(text, '+'))
        return "the key is a number, as a spreadsheet makes of hex digits; format the column as text";
    if (mc_base64_into(without_apostrophe(text), octets, len, NULL)) {
        if (is_key_size(*len) && is_plainly_base64(text, *len))
            return NULL;
        if (mc_ends_nocase(text, "="))
            return "the key length is wrong: it must be 16 or 32 octets (24 or 44 characters of base64)";
    }
    return "the key is not hex or base64, or its length is an odd number of hex digits";
}

const char *mc_key_text_read(mc_span text, mc_key *key)
{
    uint8_t octets[ROOM];
    size_t len = sizeof octets;
    const char *cause = decode(text, octets, &len);
    if (!cause)
        memcpy(key->octets, octets, key->size = len);
    mc_wipe(octets, sizeof octets);
    return cause;
}

bool mc_is_key_text(mc_span text)
{
    mc_key key;
    const bool is_key = !mc_key_text_read(text, &key);
    mc_wipe(&key, sizeof key);
    return is_key;
}
