/* From each start line we guess how the logger has laid the message out, gather its lines, and join them. A
 * guess is right if the body then has the length that the message states. */
#include "read/logs/lifting.h"

enum {
    MAX_GAP = 1000, /* lines of other writers, between two of a message */
    MAX_LINES_TO_HEADER = 256,
    MAX_HEAD_SIZE = 1 << 16,
    MAX_REASON_SIZE = 200,
    MAX_PREAMBLE_WORDS = 5, /* that only a message's first entry has, such as "received from X:" */
    STAMP_NUMBERS = 3,
    SLACK = 256,
    /* Octets that all guesses may look at, for each in the log. What is left over then is unread. */
    WORK_PER_OCTET = 128,
    LEAST_WORK = 1 << 24,
};

typedef enum {
    BEFORE_EACH_LINE,
    BEFORE_EACH_ENTRY, /* whose other lines have no prefix */
    ABOVE_EACH_ENTRY,  /* on a line of its own */
} prefix_place;

typedef struct {
    prefix_place place;
    mc_span prefix;
    uint64_t free_numbers; /* those in the prefix that may change, as in a shape_fit */
    mc_span suffix;        /* after each line */
} layout;

/* A start line, and what it shows of the logger. */
typedef struct {
    mc_span line;
    uint32_t index;
    mc_span before; /* on its line */
    mc_span above;  /* the last line before it that is not empty */
    mc_span rest;   /* the lines after it */
    escapes kinds;
    char quote; /* that ends the message's part of each line; else NUL */
    bool has_dots;
    bool escapes_lf; /* so the log's own line ends are none of the message's */
} start_line;

typedef struct {
    GArray *pieces; /* NULL if no guess has given a message */
    mc_span text;
    framed_message framed;
    bool is_mended;
} attempt;

typedef struct {
    lifted_log *log;
    log_entries entries;
    GByteArray *taken; /* a line_use for each line of the entries */
    int64_t work_left;
    mc_arena *arena; /* for one start line */
} lifter;

static line_use use_of(const GByteArray *uses, uint32_t index)
{
    return index < uses->len ? uses->data[index] : LINE_OTHER;
}

static void set_use(GByteArray *uses, uint32_t index, line_use use)
{
    for (const guint8 other = LINE_OTHER; uses->len <= index;)
        g_byte_array_append(uses, &other, 1);
    uses->data[index] = (guint8)MAX(uses->data[index], use);
}

line_use lifted_use(const lifted_log *log, uint32_t index)
{
    return use_of(log->uses, index);
}

static uint32_t origin_of(const lifter *in, uint32_t index)
{
    return in->entries.origins ? g_array_index(in->entries.origins, uint32_t, index) : index;
}

static mc_span next_line(lifter *in, mc_span *rest)
{
    const mc_span line = mc_split(rest, '\n');
    in->work_left -= (int64_t)line.len + 1;
    return line;
}

static mc_span up_to_quote(mc_span text, char quote)
{
    size_t size = 0;
    while (quote && size < text.len && text.at[size] != quote)
        size += text.at[size] == '\\' ? 2 : 1;
    return quote ? mc_head(text, size) : text;
}

static char open_quote(mc_span before)
{
    bool is_open = false;
    for (mc_span rest = before; up_to_quote(rest, '"').len < rest.len; is_open = !is_open)
        rest = mc_skip(rest, up_to_quote(rest, '"').len + 1);
    if (is_open)
        return '"';
    return mc_ends_nocase(before, "'") ? '\'' : '\0';
}

/* What has been gathered of one message. */
typedef struct {
    GArray *pieces;
    size_t suffix_size;
    mc_span half_escape;
    size_t size;
    size_t enough;
    uint64_t length; /* as stated */
    bool has_length;
    bool is_in_body;
    bool encloses_sip;
} gathering;

static void estimate_size(gathering *got, mc_span text)
{
    size_t size = got->size;
    do {
        mc_span value = mc_next_line(&text);
        size += value.len + strlen("\r\n");
        got->is_in_body = !value.len || mc_equals(value, ".");
        const mc_span name = mc_split(&value, ':');
        mc_span digits = mc_trim(value);
        const bool is_length = !got->has_length &&
                               (mc_equals_nocase(name, "Content-Length") || mc_equals_nocase(name, "l")) &&
                               mc_parse_number(mc_split(&digits, '.'), &got->length);
        got->has_length = got->has_length || is_length;
        got->length = MIN(got->length, INT32_MAX);
        if (is_length || (got->is_in_body && got->has_length))
            got->enough = size + (size_t)(got->length + got->length / 8) + (is_length ? 16 * SLACK : SLACK);
    } while (text.len && !got->is_in_body);
}

static bool ends_with(mc_span text, mc_span end)
{
    return text.len >= end.len && mc_same(mc_skip(text, text.len - end.len), end);
}

static void add_piece(const lifter *in, const start_line *start, gathering *got, log_piece piece)
{
    piece.written.len -= MIN(got->suffix_size, piece.written.len);
    piece.text = piece.written = up_to_quote(piece.written, start->quote);
    for (; mc_ends_nocase(piece.text, "\r"); piece.text.len--)
        piece.has_cr = !start->kinds;
    if (start->kinds) {
        const mc_span whole =
            mc_take(in->arena, mc_append(mc_append(g_string_new(NULL), got->half_escape), piece.text));
        GString *plain = g_string_new(NULL);
        got->half_escape = escapes_undo(plain, whole, start->kinds, start->escapes_lf);
        piece.text = mc_take(in->arena, plain);
        piece.has_cr = mc_ends_nocase(piece.text, "\r");
        piece.text.len -= piece.has_cr;
    }
    if (!got->is_in_body)
        estimate_size(got, piece.text);
    got->size += piece.text.len + 1;
    got->encloses_sip = got->encloses_sip || mc_find_nocase(piece.text, "message/sip");
    g_array_append_val(got->pieces, piece);
}

/* The lines that may be the message's. Some after its end do no harm. */
static GArray *gather(lifter *in, const start_line *start, const layout *how)
{
    gathering got = {.pieces = g_array_new(FALSE, FALSE, sizeof(log_piece)),
                     .suffix_size = how->suffix.len,
                     .enough = MAX_HEAD_SIZE};
    add_piece(
        in, start, &got,
        (log_piece){mc_skip(start->line, start->before.len), .line = start->line, .index = start->index});
    in->work_left -= (int64_t)start->line.len;
    const unsigned stamp = MIN(shape_compare(how->prefix, how->prefix).numbers, STAMP_NUMBERS);
    bool is_ours = true;
    bool opens_entry = false;
    mc_span rest = start->rest;
    for (uint32_t index = start->index + 1, gap = 0; rest.len && got.size < got.enough && gap++ < MAX_GAP;
         index++) {
        const mc_span line = next_line(in, &rest);
        const shape_fit fit = shape_compare(how->prefix, line);
        const bool has_prefix = how->prefix.len && fit.is_whole && !(fit.changes & ~how->free_numbers) &&
                                ends_with(line, how->suffix);
        if (how->place == BEFORE_EACH_LINE || has_prefix || (stamp && fit.numbers >= stamp))
            opens_entry = is_ours = has_prefix;
        if (!is_ours || use_of(in->taken, index) || (has_prefix && how->place == ABOVE_EACH_ENTRY))
            continue;
        const mc_span written = mc_skip(line, has_prefix ? fit.length : 0);
        const char *after = NULL;
        if (!got.encloses_sip && shape_find_start(written, &after))
            break;
        add_piece(in, start, &got,
                  (log_piece){written, .line = line, .index = index, .opens_entry = opens_entry});
        opens_entry = false;
        gap = 0;
    }
    log_piece *last = &g_array_index(got.pieces, log_piece, got.pieces->len - 1);
    if (got.half_escape.len) {
        GString *text = mc_append(g_string_new(NULL), last->text);
        escapes_undo(text, got.half_escape, start->kinds, false);
        last->text = mc_take(in->arena, text);
    }
    return got.pieces;
}

/* True if a way to join the lines is confirmed. Else `best` keeps the first that gives a message at all. */
static bool try_layout(lifter *in, const start_line *start, layout how, attempt *best)
{
    if (in->work_left < 0)
        return false;
    g_autoptr(GArray) pieces = gather(in, start, &how);
    const bool is_by_line = how.place == BEFORE_EACH_LINE;
    const joining likeliest = start->escapes_lf && !is_by_line ? JOIN_ENTRIES : JOIN_NONE;
    const joining last = is_by_line ? JOIN_ADD_EMPTY_ANY_PART : JOIN_DROP_SPACING;
    for (joining way = likeliest; way <= last; way++) {
        const bool is_mended = way != likeliest;
        /* A body that seems to lack its last line end may instead have one line end too many. */
        if (best->framed.is_confirmed && way != JOIN_OPEN_XML)
            continue;
        if (is_mended && (pieces->len == 1 || (is_by_line && !start->escapes_lf && way < JOIN_WITHOUT_CR)))
            continue;
        attempt made = {.text = pieces_join(in->arena, pieces, way, start->has_dots), .is_mended = is_mended};
        in->work_left -= (int64_t)made.text.len;
        if (!text_frame_at(in->arena, made.text, &made.framed) ||
            (!made.framed.is_confirmed && (best->pieces || is_mended)))
            continue;
        if (best->framed.is_confirmed && !mc_ends_nocase(made.framed.octets, "\n"))
            continue;
        g_clear_pointer(&best->pieces, g_array_unref);
        made.pieces = g_array_copy(pieces);
        made.is_mended = is_mended || (way == JOIN_ENTRIES &&
                                       made.framed.written.len > g_array_index(pieces, log_piece, 0).end);
        *best = made;
        if (made.framed.is_confirmed && (is_mended || mc_ends_nocase(made.framed.octets, "\n")))
            break;
    }
    return best->framed.is_confirmed;
}

/* The words at the end of both, after the message's own. */
static mc_span common_suffix(const start_line *start, mc_span line)
{
    size_t size = 0;
    for (size_t count = 1; !start->quote && count <= MIN(MIN(start->line.len, line.len), MAX_REASON_SIZE);
         count++) {
        const char c = line.at[line.len - count];
        if (c != start->line.at[start->line.len - count])
            break;
        size = c == ' ' ? count : size;
    }
    return mc_skip(line, line.len - size);
}

/* The prefix is what stands before the headers. Of several writers, it is the one most like the start line's.
 * If none is, the lines after the first may have a prefix of their own, such as an indent. */
static layout find_line_prefix(lifter *in, const start_line *start, bool *is_shared)
{
    layout found = {.place = BEFORE_EACH_LINE};
    int fewest_changes = INT_MAX;
    mc_span rest = start->rest;
    const mc_span second = next_line(in, &rest);
    rest = start->rest;
    for (unsigned count = 0; rest.len && count < MAX_LINES_TO_HEADER && fewest_changes; count++) {
        const mc_span line = next_line(in, &rest);
        const mc_span prefix = shape_before_header(line);
        if (prefix.at && !prefix.len)
            break;
        if (!prefix.at)
            continue;
        const shape_fit fit = shape_compare(prefix, start->before);
        const int changes = __builtin_popcountll(fit.changes);
        if (fit.is_whole && fit.length && changes < fewest_changes) {
            found = (layout){BEFORE_EACH_LINE, mc_head(start->before, fit.length), fit.changes,
                             common_suffix(start, line)};
            fewest_changes = changes;
        } else if (!found.prefix.len && !mc_ends_nocase(prefix, "-") &&
                   shape_compare(prefix, second).is_whole) {
            found = (layout){BEFORE_EACH_LINE, prefix, shape_compare(prefix, second).changes, MC_ABSENT};
        }
    }
    *is_shared = fewest_changes != INT_MAX;
    return found;
}

static mc_span without_last_word(mc_span text)
{
    while (text.len && mc_is_blank(text.at[text.len - 1]))
        text.len--;
    while (text.len && !mc_is_blank(text.at[text.len - 1]))
        text.len--;
    return text;
}

static bool try_entries(lifter *in, const start_line *start, attempt *best)
{
    layout how = {start->before.len ? BEFORE_EACH_ENTRY : ABOVE_EACH_ENTRY,
                  start->before.len ? start->before : start->above, 0, MC_ABSENT};
    for (unsigned words = 0; words <= MAX_PREAMBLE_WORDS && (!words || how.prefix.len); words++) {
        if (try_layout(in, start, how, best) ||
            try_layout(in, start, (layout){how.place, how.prefix, UINT64_MAX, MC_ABSENT}, best))
            return true;
        how.prefix = without_last_word(how.prefix);
    }
    return false;
}

static void read_style(start_line *start, const char *after_version)
{
    const mc_span end = mc_head(mc_between(after_version, mc_end(start->line)), MAX_REASON_SIZE);
    const mc_span text = mc_skip(start->line, start->before.len);
    start->kinds = escapes_of_line_end(end);
    const char quote = open_quote(start->before);
    if (up_to_quote(text, quote).len < text.len && (!start->kinds || start->kinds == ESCAPES_BACKSLASH)) {
        start->quote = quote;
        start->kinds = ESCAPES_BACKSLASH;
    }
    g_autoptr(GString) plain = g_string_new(NULL);
    escapes_undo(plain, up_to_quote(end, start->quote), start->kinds, false);
    start->escapes_lf = mc_find_char(mc_octets(plain->str, plain->len), '\n');
    mc_span rest = start->rest;
    start->has_dots = !start->kinds && mc_ends_nocase(mc_trim(text), ".") &&
                      (start->before.len || mc_ends_nocase(mc_next_line(&rest), "."));
}

static void keep(lifter *in, const start_line *start, const attempt *best)
{
    const size_t end = best->framed.written.len;
    MC_EACH_STRUCT (const log_piece, piece, best->pieces) {
        const bool is_last = piece->end >= end;
        const bool has_more = text_shows_traffic(mc_between(piece->line.at, piece->written.at)) ||
                              text_shows_traffic(mc_between(mc_end(piece->written), mc_end(piece->line))) ||
                              (is_last && text_shows_traffic(mc_skip(mc_head(best->text, piece->end), end)));
        set_use(in->taken, piece->index, LINE_LIFTED);
        set_use(in->log->uses, origin_of(in, piece->index), has_more ? LINE_PARTLY_LIFTED : LINE_LIFTED);
        if (is_last)
            break;
    }
    lifted_message kept = {origin_of(in, start->index), best->framed, best->is_mended || start->has_dots};
    kept.framed.written = kept.framed.octets = mc_copy(in->log->arena, best->framed.octets);
    g_array_append_val(in->log->messages, kept);
}

/* Returns where to look for the next start line. */
static const char *lift(lifter *in, start_line *start, const char *after_version)
{
    g_autoptr(mc_arena) arena = in->arena = mc_arena_new();
    read_style(start, after_version);
    attempt best = {0};
    bool is_shared = false;
    const layout by_line = find_line_prefix(in, start, &is_shared);
    bool is_confirmed =
        by_line.prefix.len &&
        (try_layout(in, start, by_line, &best) ||
         try_layout(in, start, (layout){BEFORE_EACH_LINE, by_line.prefix, UINT64_MAX, by_line.suffix},
                    &best));
    framed_message plain = {0};
    const bool has_prefix = is_confirmed || (best.pieces && is_shared);
    if (!has_prefix)
        text_frame_at(arena, mc_between(mc_end(start->before), mc_end(in->entries.text)), &plain);
    in->work_left -= (int64_t)plain.written.len;
    const bool is_dressed = best.pieces || start->kinds || start->has_dots;
    if (!has_prefix && !plain.is_confirmed)
        is_confirmed = try_entries(in, start, &best);
    if (best.pieces && !plain.is_confirmed && (is_confirmed || is_dressed))
        keep(in, start, &best);
    g_clear_pointer(&best.pieces, g_array_unref);
    in->arena = NULL;
    return plain.is_confirmed ? MAX(mc_end(plain.written), mc_end(start->line)) : mc_end(start->line);
}

/* One line of the file may be several of the entries, and no other reader will see them. */
static void account_for_rest_of_objects(const lifter *in)
{
    mc_span rest = in->entries.text;
    for (uint32_t index = 0; in->entries.origins && rest.len; index++) {
        const mc_span line = mc_next_line(&rest);
        const uint32_t origin = origin_of(in, index);
        if (!use_of(in->taken, index) && lifted_use(in->log, origin) && text_shows_traffic(line))
            set_use(in->log->uses, origin, LINE_PARTLY_LIFTED);
    }
}

lifted_log text_lift(mc_span text)
{
    lifted_log log = {mc_arena_new(), g_array_new(FALSE, FALSE, sizeof(lifted_message)), g_byte_array_new()};
    g_autoptr(GByteArray) taken = g_byte_array_new();
    lifter in = {&log, entries_read(text), taken, LEAST_WORK + (int64_t)text.len * WORK_PER_OCTET, NULL};
    const char *from = in.entries.text.at;
    mc_span above = MC_ABSENT;
    mc_span rest = in.entries.text;
    for (uint32_t index = 0; rest.len && in.work_left > 0; index++) {
        const mc_span line = mc_split(&rest, '\n');
        const char *after = NULL;
        const char *at = line.at >= from && !use_of(taken, index) ? shape_find_start(line, &after) : NULL;
        if (at)
            from = lift(&in, &(start_line){line, index, mc_between(line.at, at), above, .rest = rest}, after);
        above = mc_trim(line).len ? mc_trim(line) : above;
    }
    account_for_rest_of_objects(&in);
    entries_clear(&in.entries);
    return log;
}

void lifted_clear(lifted_log *log)
{
    mc_arena_free(log->arena);
    g_array_unref(log->messages);
    g_byte_array_unref(log->uses);
}
