/* Content-Length cannot be trusted in a log, which may have changed line ends or cut a message short. So the
 * body's own end is looked for, and the length only confirms it. */
#include "read/logs/logs.h"

enum {
    MAX_HEADER_LINES = 1000,
    MAX_BOUNDARY_LENGTH = 200,
    MAX_UNSTATED_LENGTH = 1 << 20,
    SLACK = 4096, /* that a log may have added to a body, beyond a CR for each LF */
};

typedef struct {
    mc_span lines; /* the start line and the headers, with the empty line if there is one */
    mc_headers headers;
} head;

bool text_is_header_line(mc_span line)
{
    const mc_span name = mc_trim(mc_split(&line, ':'));
    for (size_t i = 0; i < name.len; i++)
        if (!g_ascii_isalnum(name.at[i]) && !mc_find_char(mc_str("-.!%*_+`'~"), name.at[i]))
            return false;
    return name.len && line.at;
}

/* Reads a start line and its headers. False if no SIP headers follow, as when a log only quotes the start
 * line or puts a prefix on every line. */
static bool read_head(mc_span text, head *found)
{
    mc_span rest = text;
    mc_next_line(&rest);
    const char *first = rest.at;
    for (unsigned count = 0; rest.len && count < MAX_HEADER_LINES; count++) {
        mc_span after = rest;
        const mc_span line = mc_next_line(&after);
        const bool is_folded = mc_starts(line, " ") || mc_starts(line, "\t");
        if (line.len && (is_folded ? !count : !text_is_header_line(line)))
            break;
        rest = after;
        if (!line.len)
            break;
    }
    found->lines = mc_head(text, text.len - rest.len);
    mc_headers_parse(rest.len == text.len || !first ? MC_ABSENT : mc_between(first, mc_end(found->lines)),
                     &found->headers);
    const mc_span *values = found->headers.values;
    return values[MC_CALL_ID].at || values[MC_CSEQ].at || values[MC_VIA].at || values[MC_CONTENT_TYPE].at;
}

static bool find_head(mc_span text, head *found)
{
    for (const char *start; (start = mc_sip_find(text));) {
        text = mc_between(start, mc_end(text));
        if (read_head(text, found))
            return true;
        mc_next_line(&text);
    }
    return false;
}

bool text_has_sip(mc_span text)
{
    head found;
    return find_head(text, &found);
}

/* The most text that the body could occupy. It stops at the next SIP message, unless the body's type can
 * enclose SIP messages. */
static mc_span room_for_body(mc_span rest, mc_span type, size_t length)
{
    const mc_span room = mc_head(rest, length * 2 + SLACK);
    head next;
    if (mc_starts_nocase(type, "message/sip") || !find_head(room, &next))
        return room;
    const mc_span before = mc_between(room.at, next.lines.at);
    return mc_starts_nocase(type, "multipart/") && mc_find_nocase(before, "message/sip") ? room : before;
}

typedef struct {
    bool is_expected; /* multipart and XML bodies show where they end */
    mc_span content;  /* up to there; absent if that is not found */
} body_end;

static body_end find_end(mc_arena *arena, mc_span room, mc_span type)
{
    const mc_span boundary =
        mc_head(mc_unescape_quoted(arena, mc_parameter(type, "boundary")), MAX_BOUNDARY_LENGTH);
    const mc_span root = boundary.len ? MC_ABSENT : text_xml_root(room);
    const char *end = root.len ? text_xml_end(room, root) : NULL;
    if (boundary.len) {
        const mc_span closing = mc_str(mc_format(arena, "\n--%.*s--", (int)boundary.len, boundary.at));
        end = mc_find(room, closing);
        end = end ? end + closing.len : NULL;
    }
    return (body_end){boundary.len || root.len, end ? mc_between(room.at, end) : MC_ABSENT};
}

/* The start of `room` that has `length` octets once its lines end in CRLF; absent if there is none. */
static mc_span lines_of_length(mc_span room, size_t length)
{
    size_t total = 0;
    for (mc_span rest = room; rest.len && total < length;) {
        const mc_span line = mc_next_line(&rest);
        total += line.len;
        if (total == length)
            return mc_between(room.at, mc_end(line));
        total += 2;
        if (total == length)
            return mc_head(room, room.len - rest.len);
    }
    return MC_ABSENT;
}

/* A message whose Content-Length is that of `body`, with CRLF put back into the body if `restores`. */
static framed_message rebuild(mc_arena *arena, const head *top, mc_span body, bool restores)
{
    g_autoptr(GString) content = g_string_new(NULL);
    if (restores)
        mc_append_lines(content, body, "\r\n");
    else
        g_string_append_len(content, body.at, (gssize)body.len);
    GString *out = g_string_new(NULL);
    mc_span rest = top->lines;
    mc_append_lines(out, mc_next_line(&rest), "\r\n");
    for (mc_header header; mc_next_header(&rest, &header);)
        if (header.id != MC_CONTENT_LENGTH)
            mc_append_lines(g_string_append(out, "\r\n"), mc_trim(header.lines), "\r\n");
    g_string_append_printf(out, "\r\nContent-Length: %zu\r\n\r\n", content->len);
    g_string_append_len(out, content->str, (gssize)content->len);
    return (framed_message){mc_between(top->lines.at, mc_end(body)), mc_take(arena, out), COPY_LINE_ENDS,
                            false};
}

static framed_message as_written(const head *top, mc_span body, copy_state state)
{
    const mc_span written = mc_between(top->lines.at, mc_end(body));
    return (framed_message){written, written, state, false};
}

static framed_message confirmed_if(bool is_confirmed, framed_message message)
{
    message.is_confirmed = is_confirmed;
    return message;
}

/* Whether `body`, as cut by Content-Length, ends at its closing boundary or end tag, apart from white
 * space. */
static bool ends_well(mc_span body, mc_span room, body_end end)
{
    const mc_span after = mc_skip(room, body.len);
    if (!end.content.at)
        return !end.is_expected || !mc_trim(after).len;
    if (end.content.len > body.len || mc_trim(mc_skip(body, end.content.len)).len)
        return false;
    /* If the log turned an LF into CRLF, the body grew, and Content-Length now ends before or inside its last
     * line end. */
    return !mc_ends_nocase(body, "\r") && (end.content.len < body.len || !mc_starts(after, "\r\n"));
}

static mc_span with_line_end(mc_span content, mc_span room)
{
    mc_span after = mc_skip(room, content.len);
    return mc_next_line(&after).len ? content : mc_head(room, room.len - after.len);
}

/* Whether a log's conversion of line ends could explain the difference between the size of `body` and its
 * Content-Length. */
static bool differs_by_line_ends(mc_span body, uint64_t length, bool has_crlf)
{
    size_t lf = 0;
    size_t crlf = 0;
    for (size_t i = 0; i < body.len; i++) {
        const bool follows_cr = i && body.at[i - 1] == '\r';
        crlf += body.at[i] == '\n' && follows_cr;
        lf += body.at[i] == '\n' && !follows_cr;
    }
    /* The last line end may be the log's own. */
    const size_t least = mc_trim(body).len - MIN(crlf, mc_trim(body).len);
    return !(has_crlf && lf) && length >= least && length <= body.len + lf + strlen("\r\n");
}

static framed_message frame_body(mc_arena *arena, const head *top, mc_span rest, uint64_t length,
                                 bool has_length)
{
    const mc_span type = top->headers.values[MC_CONTENT_TYPE];
    const mc_span room = room_for_body(rest, type, has_length ? MIN(length, rest.len) : MAX_UNSTATED_LENGTH);
    const body_end end = find_end(arena, room, type);
    const bool has_crlf = mc_ends_nocase(top->lines, "\r\n\r\n");
    const bool is_there = has_length && length <= room.len;
    const mc_span stated = is_there ? mc_head(room, (size_t)length) : room;
    mc_span after = mc_skip(room, stated.len);
    if (is_there && has_crlf && ends_well(stated, room, end))
        return confirmed_if(end.content.at || (!end.is_expected &&
                                               (mc_ends_nocase(stated, "\n") || !mc_next_line(&after).len)),
                            as_written(top, stated, COPY_EXACT));

    const mc_span lines = has_length && !has_crlf ? lines_of_length(room, (size_t)length) : MC_ABSENT;
    if (lines.at && (end.content.at ? mc_end(mc_trim(lines)) == mc_end(end.content) : !end.is_expected))
        return confirmed_if(true, rebuild(arena, top, lines, true));
    if (is_there && ends_well(stated, room, end))
        return confirmed_if(end.content.at, as_written(top, stated, COPY_LINE_ENDS));
    if (end.content.at) {
        const mc_span body = with_line_end(end.content, room);
        framed_message message = rebuild(arena, top, body, false);
        if (has_length && !differs_by_line_ends(body, length, has_crlf))
            message.state = COPY_OTHER_LENGTH;
        return message;
    }
    if (!has_length && !end.is_expected)
        return rebuild(arena, top, room, false);
    return as_written(top, stated, COPY_CUT);
}

bool text_frame_message(mc_arena *arena, mc_span text, framed_message *message)
{
    head top;
    return find_head(text, &top) && text_frame_at(arena, mc_between(top.lines.at, mc_end(text)), message);
}

bool text_frame_at(mc_arena *arena, mc_span text, framed_message *message)
{
    head top;
    mc_span lines = text;
    mc_sip start;
    if (!mc_sip_parse(mc_next_line(&lines), &start) || !read_head(text, &top))
        return false;
    const mc_span rest = mc_between(mc_end(top.lines), mc_end(text));
    const mc_span nothing = mc_head(rest, 0);
    uint64_t length = 0;
    const bool has_length = mc_parse_number(top.headers.values[MC_CONTENT_LENGTH], &length);
    const bool has_body = has_length ? length != 0 : top.headers.values[MC_CONTENT_TYPE].len != 0;
    if (top.headers.is_complete && has_body) {
        *message = frame_body(arena, &top, rest, length, has_length);
    } else if (top.headers.is_complete) {
        *message = confirmed_if(true, as_written(&top, nothing, COPY_EXACT));
    } else if (has_length && !has_body) { /* the log has trimmed the empty line */
        *message = confirmed_if(true, rebuild(arena, &top, nothing, false));
        message->state = COPY_EXACT;
    } else {
        *message = as_written(&top, nothing, COPY_CUT);
    }
    return true;
}
