/* A prefix is known by its shape: the same words and marks, with numbers in the same places. */
#include "read/logs/lifting.h"

enum {
    MAX_PREFIX_SIZE = 1024,
    MAX_START_LINE_SIZE = 4096,
    CLOCK_DIGITS = 8, /* a number this long is a time, and not a process */
};

const char *shape_find_start(mc_span text, const char **after)
{
    const mc_span version = mc_str("SIP/2.0");
    const char *from = text.at;
    for (const char *at; (at = mc_find(mc_between(from, mc_end(text)), version)); from = *after) {
        *after = at + version.len;
        if (*after < mc_end(text) && **after == '/')
            continue;
        if (mc_sip_find(mc_head(mc_between(at, mc_end(text)), strlen("SIP/2.0 200"))) == at)
            return at;
        const char *first = at;
        while (first > from && first[-1] != '\n' && at - first < MAX_START_LINE_SIZE)
            first--;
        const char *start = mc_sip_find(mc_between(first, *after));
        if (start)
            return start;
    }
    return NULL;
}

mc_span shape_before_header(mc_span line)
{
    static const char *const headers[] = {"Via: SIP/", "Via:SIP/", "v: SIP/",      "v:SIP/",
                                          "Call-ID:",  "CSeq:",    "Max-Forwards:"};
    const char *first = NULL;
    for (size_t i = 0; i < G_N_ELEMENTS(headers); i++) {
        const char *at = mc_find_nocase(mc_head(line, MAX_PREFIX_SIZE), headers[i]);
        first = at && (!first || at < first) ? at : first;
    }
    return first ? mc_between(line.at, first) : MC_ABSENT;
}

static size_t count_blanks(mc_span text, size_t at)
{
    size_t end = at;
    while (end < MIN(text.len, MAX_PREFIX_SIZE) && (text.at[end] == ' ' || text.at[end] == '\t'))
        end++;
    return end - at;
}

/* Letters and digits, if a digit is among them; else empty. */
static mc_span number_at(mc_span text, size_t at)
{
    bool has_digit = false;
    size_t end = at;
    for (; end < MIN(text.len, MAX_PREFIX_SIZE) && g_ascii_isalnum(text.at[end]); end++)
        has_digit = has_digit || g_ascii_isdigit(text.at[end]);
    return mc_head(mc_skip(text, at), has_digit ? end - at : 0);
}

static bool joins_digits(mc_span text, size_t at)
{
    return at && at + 1 < text.len && mc_find_char(mc_str(":.,-/"), text.at[at]) &&
           g_ascii_isdigit(text.at[at - 1]) && g_ascii_isdigit(text.at[at + 1]);
}

static bool is_time(mc_span text, size_t at, mc_span number)
{
    uint64_t value = 0;
    return (at && joins_digits(text, at - 1)) || joins_digits(text, at + number.len) ||
           (number.len >= CLOCK_DIGITS && mc_parse_number(number, &value));
}

shape_fit shape_compare(mc_span prefix, mc_span line)
{
    shape_fit fit = {0};
    for (size_t at = 0; at < prefix.len;) {
        const size_t blanks = count_blanks(prefix, at);
        const size_t found = count_blanks(line, fit.length);
        /* The last blanks are not padding: any more belong to the message. An empty line may lack them. */
        if (at + blanks == prefix.len) {
            fit.is_whole = found >= blanks || !mc_trim(mc_skip(line, fit.length)).len;
            fit.length += MIN(blanks, found);
            return fit;
        }
        at += blanks;
        fit.length += found;
        const mc_span number = number_at(prefix, at);
        const mc_span other = number_at(line, fit.length);
        if (number.len && other.len) {
            if (!mc_same(number, other) && !is_time(prefix, at, number))
                fit.changes |= UINT64_C(1) << MIN(fit.numbers, 63);
            fit.numbers++;
            at += number.len;
            fit.length += other.len;
            continue;
        }
        do {
            if (fit.length == line.len || at >= MAX_PREFIX_SIZE || prefix.at[at] != line.at[fit.length])
                return fit;
            fit.length++;
        } while (++at < prefix.len && g_ascii_isalnum(prefix.at[at - 1]) && g_ascii_isalnum(prefix.at[at]));
    }
    fit.is_whole = true;
    return fit;
}
