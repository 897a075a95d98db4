/* The framing of HTTP/1 (RFC 9112), and which request each answer is for. */
#include "find/readers/http.h"

enum {
    VERSION_SIZE = sizeof "HTTP/1.1" - 1,
    MAX_HEAD = 256 << 10,
    MAX_REMAINS = 256 << 10,
    MAX_CHUNKED = MC_MAX_FILE_OCTETS + MC_MAX_FILE_OCTETS / 16, /* with the lines between the chunks */
    UPGRADED_STREAM = 1, /* on which HTTP/2 answers a request that asked for it */
};

/* The headers that say where the body ends. */
typedef struct {
    mcsec_http_head common;
    mc_span length;
    bool is_chunked;
    bool is_websocket;
} head;

static bool is_status_line(mc_span line, uint64_t *status)
{
    return mc_starts(line, "HTTP/1.") && mc_starts(mc_skip(line, VERSION_SIZE), " ") &&
           line.len >= VERSION_SIZE + 4 &&
           mc_parse_number(mc_head(mc_skip(line, VERSION_SIZE + 1), 3), status) && *status;
}

/* `before` ends where the version of a request line would begin. */
static const char *request_start(mc_span before)
{
    if (!mc_ends_nocase(before, " "))
        return NULL;
    before = mc_trim(before);
    while (before.len && (uint8_t)before.at[before.len - 1] > ' ')
        before.len--;
    if (!mc_ends_nocase(before, " "))
        return NULL;
    before = mc_trim(before);
    size_t start = before.len;
    while (start && g_ascii_isupper(before.at[start - 1]))
        start--;
    return start < before.len ? before.at + start : NULL;
}

static const char *find_http(mc_span octets)
{
    const char *from = octets.at;
    for (const char *version; (version = mc_find(mc_between(from, mc_end(octets)), mc_str("HTTP/1.")));
         from = version + 1) {
        const mc_span rest = mc_between(version, mc_end(octets));
        const mc_span after = mc_skip(rest, VERSION_SIZE);
        uint64_t status = 0;
        if (is_status_line(rest, &status))
            return version;
        const char *start = mc_starts(after, "\r\n") || mc_starts(after, "\n")
                                ? request_start(mc_between(from, version))
                                : NULL;
        if (start)
            return start;
    }
    return NULL;
}

static head parse_head(mc_span octets)
{
    head parsed = {0};
    mc_span line = mc_next_line(&octets);
    if (!is_status_line(line, &parsed.common.status)) {
        parsed.common.status = 0;
        mcsec_add_http_header(&parsed.common, mc_str(":method"), mc_next_word(&line));
        mcsec_add_http_header(&parsed.common, mc_str(":path"), mc_next_word(&line));
    }
    mc_span transfer_coding = MC_ABSENT;
    for (mc_header header; mc_next_header(&octets, &header);) {
        mcsec_add_http_header(&parsed.common, header.name, header.value);
        if (header.id == MC_CONTENT_LENGTH && !parsed.length.at) {
            parsed.length = header.value;
        } else if (mc_equals_nocase(header.name, "Upgrade")) {
            parsed.is_websocket = mc_find_nocase(header.value, "websocket");
        } else if (mc_equals_nocase(header.name, "Transfer-Encoding")) {
            const char *chunked = mc_find_nocase(header.value, "chunked");
            parsed.is_chunked = parsed.is_chunked || chunked;
            if (chunked != header.value.at)
                transfer_coding = chunked ? mc_between(header.value.at, chunked) : header.value;
        }
    }
    mcsec_add_http_header(&parsed.common, mc_str("Content-Encoding"), transfer_coding);
    return parsed;
}

typedef enum {
    BODY_UNFINISHED,
    BODY_WHOLE,
    BODY_CLOSED, /* by the end of the connection, which may have come early */
    BODY_DAMAGED,
    BODY_TOO_LARGE,
} body_state;

/* Takes the line before a chunk off `rest`; an empty one ends the chunk before. False if it is damaged. */
static bool read_chunk_line(mc_span *rest, size_t *size, bool *is_last)
{
    const mc_span line = mc_next_line(rest);
    if (line.len && !g_ascii_isxdigit(line.at[0]))
        return false;
    *size = line.len ? (size_t)MIN(g_ascii_strtoull(line.at, NULL, 16), MAX_CHUNKED) : 0;
    *is_last = line.len && !*size;
    return true;
}

/* `scanned` ends up past the last chunk that has arrived. Any trailer is left as junk. */
static body_state scan_chunks(mcsec_stream *stream, mc_span rest)
{
    for (bool is_last = false; !is_last; stream->scanned = stream->wanted) {
        mc_span after = mc_skip(rest, stream->scanned);
        size_t size = 0;
        if (stream->scanned >= MAX_CHUNKED)
            return BODY_TOO_LARGE;
        if (!mc_find_char(after, '\n'))
            return after.len < MAX_HEAD ? BODY_UNFINISHED : BODY_DAMAGED;
        if (!read_chunk_line(&after, &size, &is_last))
            return BODY_DAMAGED;
        if (!mcsec_has_arrived(stream, rest, rest.len - after.len + size))
            return BODY_UNFINISHED;
    }
    return BODY_WHOLE;
}

/* Takes out the lines between the chunks, in place. Returns the size of what is left. */
static size_t join_chunks(char *octets, size_t size)
{
    char *end = octets;
    mc_span rest = mc_octets(octets, size);
    for (bool is_last = false;
         mc_find_char(rest, '\n') && read_chunk_line(&rest, &size, &is_last) && !is_last;
         rest = mc_skip(rest, size)) {
        size = MIN(size, rest.len);
        end = (char *)memmove(end, rest.at, size) + size;
    }
    return (size_t)(end - octets);
}

static mcsec_request *oldest_request(const mcsec_stream *stream)
{
    return stream->channel->is_pairing_lost ? NULL : g_queue_peek_head(&stream->channel->requests);
}

static bool has_no_body(const mcsec_stream *stream, const head *parsed, mc_span after)
{
    const mcsec_request *asked = oldest_request(stream);
    const uint64_t status = parsed->common.status;
    uint64_t next_status = 0;
    if (!status)
        return !parsed->is_chunked && !parsed->length.at;
    return status < 200 || status == 204 || status == 304 || is_status_line(after, &next_status) ||
           (asked && (asked->method == MCSEC_HEAD || (asked->method == MCSEC_CONNECT && status < 300)));
}

/* `*size` becomes that of the message so far. */
static body_state frame_body(mcsec_stream *stream, const head *parsed, mc_span rest, size_t *size)
{
    mc_span lengths = parsed->length;
    uint64_t length = 0;
    *size = stream->head_size;
    if (has_no_body(stream, parsed, mc_skip(rest, *size)))
        return BODY_WHOLE;
    if (parsed->is_chunked) {
        const body_state state = scan_chunks(stream, rest);
        *size = stream->scanned;
        return state;
    }
    if (!mc_parse_number(mc_trim(mc_split(&lengths, ',')), &length)) {
        *size = rest.len;
        if (rest.len - stream->head_size > MC_MAX_FILE_OCTETS)
            return BODY_TOO_LARGE;
        return stream->is_closed ? BODY_CLOSED : BODY_UNFINISHED;
    }
    /* Its beginning shows what it is. */
    *size += length > MC_MAX_FILE_OCTETS ? MC_MAX_BODY_OCTETS : (size_t)length;
    if (!mcsec_has_arrived(stream, rest, *size))
        return BODY_UNFINISHED;
    if (length <= MC_MAX_FILE_OCTETS)
        return BODY_WHOLE;
    stream->skip_until = stream->done + (int64_t)(stream->head_size + MIN(length, INT64_MAX / 2));
    return BODY_TOO_LARGE;
}

/* Answers come in the order of the requests, so after a gap they cannot be paired. */
static void enter_exchange(const mcsec_stream *stream, const mcsec_http_head *parsed, mc_input body)
{
    mcsec_channel *channel = stream->channel;
    channel->is_pairing_lost =
        channel->is_pairing_lost || channel->has_gap || channel->requests.length > MCSEC_MAX_UNANSWERED;
    while (channel->is_pairing_lost && channel->requests.length)
        mcsec_give_up_request(channel);
    g_autofree mcsec_request *answered = parsed->status >= 200 ? g_queue_pop_head(&channel->requests) : NULL;
    mcsec_enter_http(stream, parsed,
                     parsed->status ? answered : mcsec_add_request(stream, parsed, UPGRADED_STREAM), body);
}

static size_t take_http(mcsec_stream *stream, mc_span rest)
{
    if (!mcsec_has_head_arrived(stream, rest))
        return rest.len < MAX_HEAD ? 0 : VERSION_SIZE;
    head parsed = parse_head(mc_head(rest, stream->head_size));
    size_t size = 0;
    const body_state state = frame_body(stream, &parsed, rest, &size);
    if (state != BODY_UNFINISHED && mcsec_is_first_reading(stream)) {
        stream->channel->is_websocket = stream->channel->is_websocket || parsed.is_websocket;
        char *body = mcsec_keep_body(stream, rest, size);
        const size_t sent = size - stream->head_size;
        enter_exchange(
            stream, &parsed.common,
            (mc_input){.octets = {body, parsed.is_chunked && body ? join_chunks(body, sent) : sent},
                       .is_stream = state == BODY_CLOSED,
                       .is_cut = state == BODY_DAMAGED,
                       .is_too_large = state == BODY_TOO_LARGE});
    }
    mcsec_http_head_clear(&parsed.common);
    if (state == BODY_UNFINISHED)
        return 0;
    g_clear_pointer(&stream->gathered, g_byte_array_unref);
    return size;
}

static mc_span move_span(mc_span span, GByteArray *room)
{
    g_byte_array_append(room, (const uint8_t *)span.at, (guint)span.len);
    return span.len ? mc_octets(room->data + room->len - span.len, span.len) : MC_ABSENT;
}

static bool remains_of_http(mcsec_stream *stream, mc_span rest, mc_input *input)
{
    head parsed = parse_head(rest);
    const mc_span sent =
        stream->head_size ? mc_head(mc_skip(rest, stream->head_size), MAX_REMAINS) : MC_ABSENT;
    /* All that the input points to goes in one buffer, which never has to grow. */
    g_clear_pointer(&stream->gathered, g_byte_array_unref);
    const size_t head_size = stream->head_size ? stream->head_size : rest.len;
    GByteArray *room = stream->gathered = g_byte_array_sized_new((guint)(sent.len + head_size));
    mc_span body = move_span(sent, room);
    if (parsed.is_chunked && body.len)
        body.len = join_chunks((char *)room->data, body.len);
    const bool has_remains = mcsec_http_remains(
        stream, &parsed.common, parsed.common.status ? oldest_request(stream) : NULL, body, input);
    if (has_remains) {
        input->content_type = move_span(input->content_type, room);
        input->content_encoding = move_span(input->content_encoding, room);
    }
    mcsec_http_head_clear(&parsed.common);
    return has_remains;
}

const mcsec_reader mcsec_http_reader = {.find = find_http, .take = take_http, .remains = remains_of_http};
