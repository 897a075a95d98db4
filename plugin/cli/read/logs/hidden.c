/* Signs of MC traffic that an encoding hides. These decoders need only bring out a few words in a row, so
 * they pass over whatever they do not understand. */
#include "read/logs/lifting.h"

enum {
    MAX_ENCODINGS = 2, /* one within another */
    LEAST_HEX_OCTETS = 8,
    LEAST_BASE64_SIZE = 24,
    LEAST_SIGN_SIZE = 8,
    BLOCK_SIZE = 1 << 16,
    OVERLAP = 1 << 10,
};

typedef void decoder(GString *out, mc_span text);

/* Leaving out NULs turns UTF-16 and UTF-32 into ASCII. */
static void undo_escapes(GString *out, mc_span text)
{
    while (text.len)
        escapes_undo(out, mc_split(&text, '\0'), ESCAPES_ALL, false);
}

/* A form has + for a blank. */
static void undo_form(GString *out, mc_span text)
{
    if (!mc_find(text, mc_str("%3")))
        return;
    for (; text.len; g_string_append_c(out, ' '))
        escapes_undo(out, mc_split(&text, '+'), ESCAPES_PERCENT, false);
}

/* Takes a word of hex digits off the front. Empty if the next word is any other. */
static mc_span next_hex_word(mc_span *rest)
{
    while (rest->len && !g_ascii_isalnum(rest->at[0]))
        *rest = mc_skip(*rest, 1);
    *rest = mc_skip(*rest, mc_starts(*rest, "0x") ? 2 : mc_starts(*rest, "x"));
    size_t size = 0;
    bool is_hex = true;
    for (; size < rest->len && g_ascii_isalnum(rest->at[size]); size++)
        is_hex = is_hex && g_ascii_isxdigit(rest->at[size]);
    const mc_span word = mc_head(*rest, size);
    *rest = mc_skip(*rest, size);
    const bool is_offset = size > 2 && mc_starts(*rest, ":");
    return mc_head(word, is_hex && !is_offset ? size : 0);
}

/* Of each line, the longest row of hex words of one size: that leaves out offsets and the column of text. */
static void undo_hex_words(GString *out, mc_span text, bool is_swapped)
{
    while (text.len) {
        mc_span best = MC_ABSENT;
        size_t most = 2 * LEAST_HEX_OCTETS - 1;
        mc_span first = MC_ABSENT;
        size_t digits = 0;
        for (mc_span line = mc_split(&text, '\n'); line.len;) {
            const bool is_new_column =
                mc_starts(line, "  |") || mc_starts(line, "   ") || (first.len == 4 && mc_starts(line, "  "));
            const mc_span word = next_hex_word(&line);
            const bool is_in_row = word.len == first.len && !is_new_column;
            digits = word.len + (is_in_row ? digits : 0);
            first = is_in_row ? first : word;
            if (digits > most && word.len > 1) {
                most = digits;
                best = mc_between(first.at, mc_end(word));
            }
        }
        while (best.len) {
            const mc_span word = next_hex_word(&best);
            for (size_t i = 0; i + 1 < word.len; i += 2) {
                const char *pair = word.at + (is_swapped && word.len == 4 ? 2 - i : i);
                g_string_append_c(out,
                                  (char)(g_ascii_xdigit_value(pair[0]) * 16 + g_ascii_xdigit_value(pair[1])));
            }
        }
    }
}

static void undo_hex(GString *out, mc_span text)
{
    undo_hex_words(out, text, false);
    if (out->len) /* as hexdump and od -x print it */
        undo_hex_words(out, text, true);
}

static void undo_numbers(GString *out, mc_span text)
{
    for (size_t at = 0; at < text.len; at++) {
        const size_t first = at;
        unsigned value = 0;
        for (; at < text.len && g_ascii_isdigit(text.at[at]); at++)
            value = MIN(value * 10 + (unsigned)(text.at[at] - '0'), UINT8_MAX + 1);
        if (at > first && value <= UINT8_MAX &&
            (!first || mc_find_char(mc_str(" \t\n,;[({"), text.at[first - 1])) &&
            (at == text.len || mc_find_char(mc_str(" \r\n,;])}"), text.at[at])))
            g_string_append_c(out, (char)value);
    }
}

static bool is_base64(char c)
{
    return g_ascii_isalnum(c) || c == '+' || c == '/' || c == '-' || c == '_';
}

/* From each of the four places at which a group may begin. */
static void undo_base64(GString *out, mc_span text)
{
    g_autoptr(GString) digits = g_string_new(NULL);
    for (size_t at = 0; at < text.len; at++) {
        const size_t first = at;
        while (at < text.len && is_base64(text.at[at]))
            at++;
        if (at - first >= LEAST_BASE64_SIZE)
            mc_append(digits, mc_octets(text.at + first, at - first));
    }
    g_strdelimit(g_strdelimit(digits->str, "-", '+'), "_", '/');
    for (size_t shift = 0; digits->len && shift < 4; shift++) {
        const size_t before = out->len;
        int state = 0;
        guint saved = 0;
        g_string_set_size(out, before + digits->len);
        g_string_truncate(out, before + g_base64_decode_step(digits->str + shift, digits->len - shift,
                                                             (guchar *)out->str + before, &state, &saved));
    }
}

static bool shows_within(mc_span text, unsigned encodings)
{
    static decoder *const decoders[] = {undo_escapes, undo_form, undo_hex, undo_numbers, undo_base64};
    if (text.len < LEAST_SIGN_SIZE)
        return false;
    if (text_names_traffic(text))
        return true;
    for (size_t i = 0; encodings && i < G_N_ELEMENTS(decoders); i++) {
        g_autoptr(GString) plain = g_string_new(NULL);
        decoders[i](plain, text);
        const mc_span decoded = mc_octets(plain->str, plain->len);
        if (!mc_same(decoded, text) && shows_within(decoded, encodings - 1))
            return true;
    }
    return false;
}

mc_span text_find_traffic(mc_span text)
{
    for (; text.len; text = mc_skip(text, BLOCK_SIZE - OVERLAP)) {
        const mc_span block = mc_head(text, BLOCK_SIZE);
        if (shows_within(block, MAX_ENCODINGS))
            return block;
    }
    return MC_ABSENT;
}

const char *text_end_of_sign(mc_span block)
{
    size_t too_short = 0;
    while (block.len - too_short > 1) {
        const size_t middle = too_short + (block.len - too_short) / 2;
        if (shows_within(mc_head(block, middle), MAX_ENCODINGS))
            block.len = middle;
        else
            too_short = middle;
    }
    return mc_end(block);
}
