/* A view of octets that someone else owns. Names ending in _nocase ignore ASCII letter case. */
#pragma once

#include <glib.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

typedef struct {
    const char *at; /* NULL: absent, which is not the same as empty */
    size_t len;
} mc_span;

#define MC_ABSENT ((mc_span){NULL, 0})
#define MC_COMPARE(a, b) (((a) > (b)) - ((a) < (b)))

static inline mc_span mc_str(const char *text)
{
    return (mc_span){text, text ? strlen(text) : 0};
}

static inline mc_span mc_octets(const void *at, size_t len)
{
    return (mc_span){at, len};
}

static inline mc_span mc_bytes(GBytes *bytes)
{
    return bytes ? mc_octets(g_bytes_get_data(bytes, NULL), g_bytes_get_size(bytes)) : MC_ABSENT;
}

static inline mc_span mc_between(const char *start, const char *end)
{
    return (mc_span){start, (size_t)(end - start)};
}

static inline const char *mc_end(mc_span span)
{
    return span.len ? span.at + span.len : span.at;
}

static inline mc_span mc_head(mc_span span, size_t count)
{
    return (mc_span){span.at, MIN(count, span.len)};
}

static inline mc_span mc_skip(mc_span span, size_t count)
{
    return count < span.len ? (mc_span){span.at + count, span.len - count} : (mc_span){mc_end(span), 0};
}

static inline bool mc_same(mc_span a, mc_span b)
{
    return a.len == b.len && (a.len == 0 || memcmp(a.at, b.at, a.len) == 0);
}

static inline bool mc_equals(mc_span span, const char *text)
{
    return mc_same(span, mc_str(text));
}

static inline bool mc_starts(mc_span span, const char *prefix)
{
    return mc_equals(mc_head(span, strlen(prefix)), prefix);
}

static inline char mc_lower(char c)
{
    return (char)(c >= 'A' && c <= 'Z' ? c + ('a' - 'A') : c);
}

static inline bool mc_same_nocase(mc_span a, mc_span b)
{
    if (a.len != b.len)
        return false;
    for (size_t i = 0; i < a.len; i++)
        if (a.at[i] != b.at[i] && mc_lower(a.at[i]) != mc_lower(b.at[i]))
            return false;
    return true;
}

static inline bool mc_equals_nocase(mc_span span, const char *text)
{
    return mc_same_nocase(span, mc_str(text));
}

static inline bool mc_starts_nocase(mc_span span, const char *prefix)
{
    return mc_equals_nocase(mc_head(span, strlen(prefix)), prefix);
}

static inline bool mc_ends_nocase(mc_span span, const char *suffix)
{
    const size_t len = strlen(suffix);
    return span.at && span.len >= len && mc_equals_nocase(mc_octets(span.at + (span.len - len), len), suffix);
}

static inline bool mc_is_blank(char c)
{
    return c == ' ' || c == '\t' || c == '\r' || c == '\n';
}

static inline const char *mc_find_char(mc_span span, char c)
{
    return span.len ? memchr(span.at, c, span.len) : NULL;
}

static inline GString *mc_append(GString *out, mc_span text)
{
    return g_string_append_len(out, text.at, (gssize)text.len);
}

const char *mc_find(mc_span span, mc_span needle);
const char *mc_find_nocase(mc_span span, const char *needle);
bool mc_contains(mc_span outer, mc_span inner);
mc_span mc_trim(mc_span span);
/* Without `open` and `close`, if both are there. */
mc_span mc_unwrap(mc_span span, char open, char close);
/* Takes what precedes `separator` off the front of `rest`, which is absent after the last piece. */
mc_span mc_split(mc_span *rest, char separator);
/* Takes a line off the front of `rest` and returns it without its LF or CRLF. */
mc_span mc_next_line(mc_span *rest);
void mc_append_lines(GString *out, mc_span text, const char *line_end);
/* Takes a blank-separated word off the front of `rest`; empty at the end. */
mc_span mc_next_word(mc_span *rest);
/* Decimal digits and nothing else. */
bool mc_parse_number(mc_span digits, uint64_t *number);
uint64_t mc_big_endian(mc_span octets);
/* Valid UTF-8 with no NUL. */
bool mc_is_text(mc_span span);
