#include "record/cause.h"

#include "base/span.h"

enum {
    CODE_DIGITS = 3,
    KEY_ID_DIGITS = 8,
};

static bool is_made_of(mc_span word, size_t length, guint16 kind)
{
    for (size_t i = 0; i < word.len; i++)
        if (!(g_ascii_table[(guchar)word.at[i]] & kind))
            return false;
    return word.len == length;
}

static mc_span without_punctuation(mc_span word)
{
    while (word.len && strchr(",;:.)", word.at[word.len - 1]))
        word.len--;
    return word;
}

static bool is_place(mc_span before, mc_span word)
{
    return (mc_ends_nocase(before, "frame") || mc_equals(before, "line")) && word.len &&
           g_ascii_isdigit(*word.at);
}

static bool varies(mc_span before, mc_span word, mc_span after)
{
    if (is_made_of(word, CODE_DIGITS, G_ASCII_DIGIT))
        return is_place(before, word) || mc_equals(before, "size,") || mc_starts(after, "s ") ||
               mc_starts(after, "more") || mc_starts(after, "octets");
    return (word.len && g_ascii_isdigit(*word.at)) || is_made_of(word, KEY_ID_DIGITS, G_ASCII_XDIGIT) ||
           mc_find_char(word, '@') || mc_find(word, mc_str("://")) || mc_starts(word, "cid:") ||
           mc_starts(word, "tel:") || mc_starts(word, "urn:uuid:");
}

void append_cause(GString *out, const char *text)
{
    mc_span before = MC_ABSENT;
    for (mc_span rest = mc_str(text); rest.at;) {
        mc_span word = mc_split(&rest, ' ');
        const bool is_varying = varies(before, without_punctuation(word), rest);
        /* "frame 3 of trace.pcap1" */
        if (is_place(before, word) && mc_starts(rest, "of ")) {
            rest = mc_skip(rest, strlen("of "));
            word = mc_split(&rest, ' ');
        }
        const mc_span kept = is_varying ? mc_skip(word, without_punctuation(word).len) : word;
        g_string_append(out, is_varying ? "…" : "");
        g_string_append_len(out, kept.at, (gssize)kept.len);
        g_string_append(out, rest.at ? " " : "");
        before = word;
    }
}
