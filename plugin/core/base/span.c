#include "base/span.h"

const char *mc_find(mc_span span, mc_span needle)
{
    while (needle.len && span.len >= needle.len) {
        const char *first = memchr(span.at, needle.at[0], span.len - needle.len + 1);
        if (!first || memcmp(first, needle.at, needle.len) == 0)
            return first;
        span = mc_between(first + 1, mc_end(span));
    }
    return NULL;
}

/* The bit in which the two cases of a letter differ. */
static bool may_match(char a, char b)
{
    return (a | 0x20) == (b | 0x20);
}

const char *mc_find_nocase(mc_span span, const char *needle)
{
    const mc_span wanted = mc_str(needle);
    if (!wanted.len || span.len < wanted.len)
        return NULL;
    /* memchr() can look for a character that has no case. */
    size_t anchor = 0;
    while (g_ascii_isalpha(needle[anchor]))
        anchor++;
    const char *const last = mc_end(span) - wanted.len;
    for (const char *at = span.at; at <= last; at++) {
        if (needle[anchor]) {
            const char *found = memchr(at + anchor, needle[anchor], (size_t)(last - at) + 1);
            if (!found)
                break;
            at = found - anchor;
        }
        if (may_match(at[wanted.len - 1], needle[wanted.len - 1]) && may_match(at[0], needle[0]) &&
            mc_same_nocase(mc_octets(at, wanted.len), wanted))
            return at;
    }
    return NULL;
}

bool mc_contains(mc_span outer, mc_span inner)
{
    const uintptr_t offset = (uintptr_t)inner.at - (uintptr_t)outer.at;
    return outer.at && inner.at && offset <= outer.len && inner.len <= outer.len - offset;
}

mc_span mc_trim(mc_span span)
{
    while (span.len && mc_is_blank(span.at[0]))
        span = mc_skip(span, 1);
    while (span.len && mc_is_blank(span.at[span.len - 1]))
        span.len--;
    return span;
}

mc_span mc_unwrap(mc_span span, char open, char close)
{
    if (span.len >= 2 && span.at[0] == open && span.at[span.len - 1] == close)
        return (mc_span){span.at + 1, span.len - 2};
    return span;
}

mc_span mc_split(mc_span *rest, char separator)
{
    const mc_span whole = *rest;
    const char *found = mc_find_char(whole, separator);
    *rest = found ? mc_between(found + 1, mc_end(whole)) : MC_ABSENT;
    return found ? mc_between(whole.at, found) : whole;
}

mc_span mc_next_line(mc_span *rest)
{
    const char *line_feed = mc_find_char(*rest, '\n');
    mc_span line = line_feed ? mc_between(rest->at, line_feed) : *rest;
    *rest = mc_skip(*rest, line.len + 1);
    if (line.len && line.at[line.len - 1] == '\r')
        line.len--;
    return line;
}

void mc_append_lines(GString *out, mc_span text, const char *line_end)
{
    while (text.len) {
        const mc_span line = mc_next_line(&text);
        mc_append(out, line);
        if (mc_end(line) != text.at)
            g_string_append(out, line_end);
    }
}

mc_span mc_next_word(mc_span *rest)
{
    *rest = mc_trim(*rest);
    size_t len = 0;
    while (len < rest->len && !mc_is_blank(rest->at[len]))
        len++;
    const mc_span word = mc_head(*rest, len);
    *rest = mc_skip(*rest, len);
    return word;
}

bool mc_parse_number(mc_span digits, uint64_t *number)
{
    uint64_t value = 0;
    for (size_t i = 0; i < digits.len; i++) {
        if (!g_ascii_isdigit(digits.at[i]) || value > UINT64_MAX / 10 - 1)
            return false;
        value = value * 10 + (uint64_t)(digits.at[i] - '0');
    }
    if (digits.len)
        *number = value;
    return digits.len > 0;
}

uint64_t mc_big_endian(mc_span octets)
{
    uint64_t value = 0;
    for (size_t i = 0; i < octets.len; i++)
        value = value << 8 | (uint8_t)octets.at[i];
    return value;
}

bool mc_is_text(mc_span span)
{
    return span.len == 0 || g_utf8_validate_len(span.at, span.len, NULL);
}
