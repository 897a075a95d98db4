/* HTTP/1 (RFC 9112), and which document each body is a version of. */
#include "base/bounds.h"
#include "find/readers/channel.h"

enum {
    VERSION_SIZE = sizeof "HTTP/1.1" - 1,
    MAX_HEAD = 256 << 10,
    MAX_BODY = MC_MAX_BODY_OCTETS + 1, /* the core says that such a body is over the limit */
    MAX_UNANSWERED = 1024,
};

typedef enum {
    METHOD_OTHER,
    METHOD_GET,
    METHOD_PUT,
    METHOD_HEAD,
    METHOD_CONNECT,
} method;

typedef struct {
    method kind;
    uint32_t frame;
    char url[];
} request;

typedef struct {
    method kind;
    mc_span target;
    uint64_t status; /* 0 for a request */
    mc_headers headers;
    mc_span host;
    mc_span upgrade;
    bool is_chunked;
    bool is_compressed; /* by a transfer coding */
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
    static const char *const names[] = {
        [METHOD_GET] = "GET", [METHOD_PUT] = "PUT", [METHOD_HEAD] = "HEAD", [METHOD_CONNECT] = "CONNECT"};
    head parsed = {0};
    mc_span line = mc_next_line(&octets);
    if (!is_status_line(line, &parsed.status)) {
        const mc_span name = mc_next_word(&line);
        for (method kind = METHOD_GET; kind < G_N_ELEMENTS(names); kind++)
            parsed.kind = mc_equals(name, names[kind]) ? kind : parsed.kind;
        parsed.target = mc_next_word(&line);
    }
    mc_headers_parse(octets, &parsed.headers);
    for (mc_header header; mc_next_header(&octets, &header);) {
        if (mc_equals_nocase(header.name, "Host")) {
            parsed.host = header.value;
        } else if (mc_equals_nocase(header.name, "Upgrade")) {
            parsed.upgrade = header.value;
        } else if (mc_equals_nocase(header.name, "Transfer-Encoding")) {
            parsed.is_chunked = parsed.is_chunked || mc_find_nocase(header.value, "chunked");
            parsed.is_compressed = parsed.is_compressed || mc_find_nocase(header.value, "gzip") ||
                                   mc_find_nocase(header.value, "deflate");
        }
    }
    return parsed;
}

typedef enum {
    BODY_UNFINISHED,
    BODY_WHOLE,
    BODY_CUT, /* too large, or its chunks are damaged */
} body_state;

/* Gathers the chunks that have arrived. `scanned` ends up past the last of them. */
static body_state gather_chunks(mcsec_stream *stream, mc_span rest)
{
    GByteArray *body =
        stream->scanned == stream->head_size ? mcsec_begin_gathering(stream) : stream->gathered;
    while (stream->scanned < (size_t)2 * MAX_BODY) {
        mc_span after = mc_skip(rest, stream->scanned);
        if (!mc_find_char(after, '\n'))
            return after.len < MAX_HEAD ? BODY_UNFINISHED : BODY_CUT;
        const mc_span line = mc_next_line(&after);
        if (line.len && !g_ascii_isxdigit(line.at[0]))
            return BODY_CUT;
        const size_t size = line.len ? (size_t)MIN(g_ascii_strtoull(line.at, NULL, 16), MAX_BODY) : 0;
        if (!mcsec_has_arrived(stream, rest, rest.len - after.len + size))
            return BODY_UNFINISHED;
        g_byte_array_append(body, (const uint8_t *)after.at, (guint)size);
        stream->scanned = stream->wanted;
        /* Any trailer is left as junk. */
        if (line.len && !size)
            return BODY_WHOLE;
        if (body->len >= MAX_BODY)
            break;
    }
    return BODY_CUT;
}

static bool has_no_body(const mcsec_stream *stream, const head *parsed, mc_span after)
{
    const request *asked =
        stream->channel->is_pairing_lost ? NULL : g_queue_peek_head(&stream->channel->requests);
    uint64_t status = 0;
    if (!parsed->status)
        return !parsed->is_chunked && !parsed->headers.values[MC_CONTENT_LENGTH].at;
    return parsed->status < 200 || parsed->status == 204 || parsed->status == 304 ||
           is_status_line(after, &status) ||
           (asked && (asked->kind == METHOD_HEAD || (asked->kind == METHOD_CONNECT && parsed->status < 300)));
}

/* `*size` becomes that of the message so far. */
static body_state frame_body(mcsec_stream *stream, const head *parsed, mc_span rest, mc_span *body,
                             size_t *size)
{
    *body = mc_skip(rest, stream->head_size);
    mc_span lengths = parsed->headers.values[MC_CONTENT_LENGTH];
    uint64_t length = 0;
    body_state state = BODY_WHOLE;
    if (has_no_body(stream, parsed, *body)) {
        body->len = 0;
    } else if (parsed->is_chunked) {
        state = gather_chunks(stream, rest);
        *body = mc_octets(stream->gathered->data, stream->gathered->len);
        *size = stream->scanned;
        return state;
    } else if (mc_parse_number(mc_trim(mc_split(&lengths, ',')), &length)) {
        *body = mc_head(*body, (size_t)MIN(length, MAX_BODY));
        if (!mcsec_has_arrived(stream, rest, stream->head_size + (size_t)MIN(length, MAX_BODY)))
            state = BODY_UNFINISHED;
        else if (length > MAX_BODY)
            stream->skip_until = stream->done + (int64_t)(stream->head_size + MIN(length, INT64_MAX / 2));
    } else if (!stream->is_closed) {
        state = body->len < MAX_BODY ? BODY_UNFINISHED : BODY_CUT;
    }
    *size = stream->head_size + body->len;
    return state;
}

static const request *add_request(mcsec_stream *stream, const head *parsed)
{
    const bool is_path = mc_starts(parsed->target, "/");
    g_autofree char *url =
        g_strdup_printf("%s%.*s%.*s", is_path ? "http://" : "", is_path ? (int)parsed->host.len : 0,
                        parsed->host.at ? parsed->host.at : "", (int)parsed->target.len, parsed->target.at);
    const size_t size = strlen(url) + 1;
    request *added = g_malloc(sizeof *added + size);
    *added = (request){parsed->kind, stream->latest.frame};
    memcpy(added->url, url, size);
    g_queue_push_tail(&stream->channel->requests, added);
    return added;
}

/* Answers come in the order of the requests, so after a gap they cannot be paired. */
static void enter_exchange(mcsec_stream *stream, const head *parsed, mc_input input)
{
    mcsec_channel *channel = stream->channel;
    channel->is_pairing_lost =
        channel->is_pairing_lost || channel->has_gap || channel->requests.length > MAX_UNANSWERED;
    if (channel->is_pairing_lost)
        g_queue_clear_full(&channel->requests, g_free);
    g_autofree request *answered = parsed->status >= 200 ? g_queue_pop_head(&channel->requests) : NULL;
    const request *asked = parsed->status ? answered : add_request(stream, parsed);
    input.is_put = parsed->kind == METHOD_PUT;
    if (asked && (input.is_put || (asked->kind == METHOD_GET && parsed->status == 200)))
        input.url = mc_str(asked->url);
    if (answered && answered->kind == METHOD_PUT && parsed->status >= 300)
        mcsec_enter_message(channel->ledger, &(mcsec_message){.input = {.carrier = MC_OVER_HTTP,
                                                                        .refused_put = answered->frame},
                                                              .route = *mcsec_route_of_stream(stream)});
    mcsec_enter_http_body(stream, input);
}

static mc_input input_of(const head *parsed, mc_span body)
{
    const mc_span encoding = parsed->headers.values[MC_CONTENT_ENCODING];
    return (mc_input){.carrier = MC_OVER_HTTP,
                      .octets = body,
                      .content_type = parsed->headers.values[MC_CONTENT_TYPE],
                      .content_encoding =
                          parsed->is_compressed && !encoding.len ? mc_str("deflate") : encoding};
}

static size_t take_http(mcsec_stream *stream, mc_span rest)
{
    if (!mcsec_has_head_arrived(stream, rest))
        return rest.len < MAX_HEAD ? 0 : VERSION_SIZE;
    const head parsed = parse_head(mc_head(rest, stream->head_size));
    mc_span body;
    size_t size = 0;
    const body_state state = frame_body(stream, &parsed, rest, &body, &size);
    if (state == BODY_UNFINISHED)
        return 0;
    stream->channel->is_websocket =
        stream->channel->is_websocket || mc_find_nocase(parsed.upgrade, "websocket");
    mc_input input = input_of(&parsed, body);
    input.is_cut = state == BODY_CUT;
    if (mcsec_is_first_reading(stream))
        enter_exchange(stream, &parsed, input);
    g_clear_pointer(&stream->gathered, g_byte_array_unref);
    return size;
}

static bool remains_of_http(mcsec_stream *stream, mc_span rest, mc_input *input)
{
    const head parsed = parse_head(rest);
    *input = input_of(&parsed, mc_between(mc_end(parsed.headers.block), mc_end(rest)));
    const bool may_be_mc = mcsec_may_be_mc_body(stream, input->content_type, input->octets);
    if (parsed.is_chunked && stream->gathered)
        input->octets = mc_octets(stream->gathered->data, stream->gathered->len);
    return may_be_mc;
}

const mcsec_reader mcsec_http_reader = {.find = find_http, .take = take_http, .remains = remains_of_http};
