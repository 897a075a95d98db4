/* Putting the pieces of a message together, by one guess at what the logger did. */
#include "read/logs/lifting.h"

enum {
    MAX_INDENT = 200
};

static bool is_spacing(const log_piece *piece, const log_piece *last, joining how)
{
    return (how == JOIN_SPACED_ENTRIES || how == JOIN_DROP_SPACING) && !piece->text.len &&
           !piece->opens_entry && piece < last && piece[1].opens_entry;
}

/* A sender may well begin a line between two attributes. */
static bool is_open_xml(mc_span line, mc_span next)
{
    if (mc_ends_nocase(line, "\"") && (mc_starts(next, "  ") || mc_starts(next, "\t")))
        return false;
    return mc_starts(mc_trim(mc_head(line, MAX_INDENT)), "<") && !mc_ends_nocase(line, ">");
}

static bool is_round(size_t size)
{
    return size % 500 == 0 || size % 512 == 0;
}

/* `line` is what has been joined since the last line end, with the piece. `offset` is where that ends,
 * if lines end in CRLF. */
static bool goes_on(const log_piece *piece, const log_piece *next, mc_span line, joining how, size_t longest,
                    size_t offset)
{
    switch (how) {
    case JOIN_ENTRIES:
    case JOIN_SPACED_ENTRIES:
        return next->opens_entry;
    case JOIN_WITHOUT_CR:
        return !piece->has_cr;
    case JOIN_LONGEST:
        return !piece->has_cr && piece->text.len == longest;
    case JOIN_OPEN_XML:
        return !piece->has_cr && is_open_xml(line, next->text);
    case JOIN_ROUND_SIZES:
        return !piece->has_cr && (is_open_xml(line, next->text) || is_round(offset) ||
                                  (is_round(offset + 1) && !next->text.len));
    default:
        return false;
    }
}

static bool lacks_empty_line(mc_span line, mc_span next, joining how, bool *is_in_headers)
{
    if (how < JOIN_ADD_EMPTY)
        return false;
    if (*is_in_headers) {
        *is_in_headers = text_is_header_line(next) || mc_starts(next, " ") || mc_starts(next, "\t");
        const bool is_lost = !*is_in_headers && next.len;
        *is_in_headers = *is_in_headers || mc_starts(next, "--");
        return is_lost;
    }
    *is_in_headers = mc_starts(next, "--");
    return *is_in_headers && line.len &&
           (how == JOIN_ADD_EMPTY_ANY_PART ||
            (how == JOIN_ADD_EMPTY_SDP && mc_starts(mc_skip(line, 1), "=")));
}

mc_span pieces_join(mc_arena *arena, GArray *pieces, joining how, bool has_dots)
{
    size_t longest = 0;
    MC_EACH_STRUCT (const log_piece, piece, pieces)
        longest = MAX(longest, piece->text.len);
    const log_piece *last = &g_array_index(pieces, log_piece, pieces->len - 1);
    GString *out = g_string_new(NULL);
    size_t line_start = 0;
    size_t lost_crs = 0;
    bool is_in_headers = true;
    MC_EACH_STRUCT (log_piece, piece, pieces) {
        piece->end = mc_append(out, piece->text)->len;
        const log_piece *next = piece == last ? NULL : piece + 1 + is_spacing(piece + 1, last, how);
        const mc_span line = mc_octets(out->str + line_start, out->len - line_start);
        if (is_spacing(piece, last, how) || mc_ends_nocase(piece->text, "\n"))
            continue;
        if (next && goes_on(piece, next, line, how, longest, out->len + lost_crs)) {
            /* The cut may fall between CR and LF. */
            g_string_append(out, piece->has_cr && mc_starts(next->text, "\n") ? "\r" : "");
            continue;
        }
        const bool has_dot = has_dots && mc_ends_nocase(line, ".");
        const bool adds_line = next && lacks_empty_line(line, next->text, how, &is_in_headers);
        lost_crs += !piece->has_cr && !has_dot;
        const char *line_end = piece->has_cr || has_dot ? "\r\n" : "\n";
        g_string_append(g_string_truncate(out, out->len - has_dot), line_end);
        line_start = piece->end = g_string_append(out, adds_line ? line_end : "")->len;
    }
    return mc_take(arena, out);
}
