/* HTTP/2 (RFC 9113). Where its compressed headers cannot be read, a body is known by its content alone. */
#include "find/readers/http.h"

#ifdef HAVE_NGHTTP2
#include <nghttp2/nghttp2.h>
#endif

#define PREFACE "PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n"

enum {
    HEADER_SIZE = 9,
    FRAME_DATA = 0,
    FRAME_HEADERS = 1,
    FRAME_SETTINGS = 4,
    FRAME_PUSH_PROMISE = 5,
    FRAME_CONTINUATION = 9,
    FLAG_END_STREAM = 1,
    FLAG_END_HEADERS = 4,
    FLAG_PADDED = 8,
    FLAG_PRIORITY = 0x20,
    IDENTIFIER_SIZE = 4,
    PRIORITY_SIZE = 5,
    SETTING_SIZE = 6,
    MAX_SETTINGS = 32,
    MAX_TABLE_SIZE = 1 << 20, /* of HPACK */
    STATUS_FINAL = 200,
};

/* One direction of one of the connection's streams. */
typedef struct {
    mcsec_http_head head;
    GString *body;
    bool is_too_large;
} message;

/* One direction of the connection. */
struct mcsec_http2 {
    GHashTable *messages;                /* that are under way, by stream identifier */
    struct nghttp2_hd_inflater *headers; /* NULL once a block is damaged: each builds on those before it */
    /* The block of headers that is under way. */
    mcsec_http_head block;
    uint32_t identifier;
    bool is_promise;
    bool ends_stream;
};

#ifdef HAVE_NGHTTP2
static void start_headers(mcsec_http2 *state)
{
    if (nghttp2_hd_inflate_new(&state->headers) == 0)
        nghttp2_hd_inflate_change_table_size(state->headers, MAX_TABLE_SIZE);
}

static void stop_headers(mcsec_http2 *state)
{
    g_clear_pointer(&state->headers, nghttp2_hd_inflate_del);
}

static void read_headers(mcsec_http2 *state, mc_span fragment, bool is_last)
{
    for (int flags = NGHTTP2_HD_INFLATE_EMIT;
         state->headers && (flags & NGHTTP2_HD_INFLATE_EMIT || fragment.len);) {
        nghttp2_nv field;
        flags = 0;
        const ssize_t used = nghttp2_hd_inflate_hd2(state->headers, &field, &flags,
                                                    (const uint8_t *)fragment.at, fragment.len, is_last);
        if (used < 0) {
            stop_headers(state);
            mcsec_http_head_clear(&state->block);
            return;
        }
        fragment = mc_skip(fragment, (size_t)used);
        if (flags & NGHTTP2_HD_INFLATE_EMIT)
            mcsec_add_http_header(&state->block, mc_octets(field.name, field.namelen),
                                  mc_octets(field.value, field.valuelen));
        if (flags & NGHTTP2_HD_INFLATE_FINAL) {
            nghttp2_hd_inflate_end_headers(state->headers);
            return;
        }
    }
}
#else
#define start_headers(state) (void)(state)
#define stop_headers(state) (void)(state)
#define read_headers(state, fragment, is_last) (void)(fragment)
#endif

static void free_message(void *pointer)
{
    message *old = pointer;
    mcsec_http_head_clear(&old->head);
    if (old->body)
        g_string_free(old->body, TRUE);
    g_free(old);
}

void mcsec_http2_free(mcsec_http2 *state)
{
    g_hash_table_unref(state->messages);
    stop_headers(state);
    mcsec_http_head_clear(&state->block);
    g_free(state);
}

/* HTTP/2 is recognised only at the start of a connection, by its preface or first SETTINGS frame. Joining
 * later could miss the start of a body, which would then be judged bad. */
static bool begins_http2(const mcsec_stream *stream, mc_span octets)
{
    const size_t size = mcsec_number_at(octets, 0, 3);
    const bool is_first = stream->is_anchored && stream->done == stream->start;
    return stream->http2 || mc_starts(octets, PREFACE) ||
           (is_first && stream->channel->reader == &mcsec_http2_reader) ||
           (octets.len >= HEADER_SIZE && size % SETTING_SIZE == 0 && size / SETTING_SIZE <= MAX_SETTINGS &&
            mcsec_number_at(octets, 3, 2) == FRAME_SETTINGS << 8 && !mcsec_number_at(octets, 5, 4) &&
            stream->channel->reader != &mcsec_sip_reader &&
            (stream->is_anchored || !stream->channel->has_gap));
}

static message *message_of(const mcsec_http2 *state, uint32_t identifier)
{
    message *known = g_hash_table_lookup(state->messages, GUINT_TO_POINTER(identifier));
    if (!known)
        g_hash_table_insert(state->messages, GUINT_TO_POINTER(identifier),
                            known = MC_OWN(message, .body = g_string_new(NULL)));
    return known;
}

/* NULL if it was not seen. */
static mcsec_request *request_for(const mcsec_stream *stream, uint32_t identifier)
{
    for (const GList *at = stream->channel->requests.head; at; at = at->next) {
        mcsec_request *request = at->data;
        if (request->identifier == identifier && request->side != stream->side)
            return request;
    }
    return NULL;
}

static mcsec_request *add_request(const mcsec_stream *stream, const mcsec_http_head *head,
                                  uint32_t identifier)
{
    if (stream->channel->requests.length >= MCSEC_MAX_UNANSWERED)
        mcsec_give_up_request(stream->channel);
    return mcsec_add_request(stream, head, identifier);
}

static void end_message(const mcsec_stream *stream, uint32_t identifier)
{
    message *whole = message_of(stream->http2, identifier);
    if (mcsec_is_first_reading(stream)) {
        const mc_input body = {.octets = {whole->body->str, whole->body->len},
                               .is_too_large = whole->is_too_large};
        mcsec_free_with_frame(stream->channel->ledger, g_string_free(g_steal_pointer(&whole->body), FALSE));
        g_autofree mcsec_request *answered = request_for(stream, identifier);
        g_queue_remove(&stream->channel->requests, answered);
        const bool is_request = !answered && whole->head.fields[MCSEC_FIELD_TARGET];
        mcsec_enter_http(stream, &whole->head,
                         is_request ? add_request(stream, &whole->head, identifier) : answered, body);
    }
    g_hash_table_remove(stream->http2->messages, GUINT_TO_POINTER(identifier));
}

static void add_data(message *into, mc_span data)
{
    if (into->is_too_large)
        return;
    into->is_too_large = into->body->len + data.len > MC_MAX_FILE_OCTETS;
    if (into->is_too_large)
        g_string_truncate(into->body, MC_MAX_BODY_OCTETS);
    else
        mc_append(into->body, data);
}

static void end_block(const mcsec_stream *stream)
{
    mcsec_http2 *state = stream->http2;
    if (state->is_promise) {
        add_request(stream, &state->block, state->identifier)->side = !stream->side;
    } else {
        /* Trailers change nothing, and an interim answer gives way to the next. */
        mcsec_http_head *head = &message_of(state, state->identifier)->head;
        if (!head->fields[MCSEC_FIELD_TARGET] && head->status < STATUS_FINAL) {
            const mcsec_http_head interim = *head;
            *head = state->block;
            state->block = interim;
        }
    }
    mcsec_http_head_clear(&state->block);
    if (state->ends_stream)
        end_message(stream, state->identifier);
}

static void read_frame(const mcsec_stream *stream, uint32_t type, uint32_t flags, uint32_t identifier,
                       mc_span payload)
{
    mcsec_http2 *state = stream->http2;
    if (flags & FLAG_PADDED && type != FRAME_CONTINUATION)
        payload =
            mc_skip(mc_head(payload, payload.len - MIN(mcsec_number_at(payload, 0, 1), payload.len)), 1);
    if (type == FRAME_DATA) {
        add_data(message_of(state, identifier), payload);
        if (flags & FLAG_END_STREAM)
            end_message(stream, identifier);
        return;
    }
    if (type != FRAME_CONTINUATION) {
        state->is_promise = type == FRAME_PUSH_PROMISE;
        state->ends_stream = !state->is_promise && flags & FLAG_END_STREAM;
        state->identifier =
            state->is_promise ? mcsec_number_at(payload, 0, IDENTIFIER_SIZE) & INT32_MAX : identifier;
        payload = mc_skip(payload,
                          state->is_promise ? IDENTIFIER_SIZE : (flags & FLAG_PRIORITY ? PRIORITY_SIZE : 0));
    }
    read_headers(state, payload, flags & FLAG_END_HEADERS);
    if (flags & FLAG_END_HEADERS)
        end_block(stream);
}

static size_t take_http2(mcsec_stream *stream, mc_span rest)
{
    if (!stream->http2) {
        stream->http2 =
            MC_OWN(mcsec_http2, .messages = g_hash_table_new_full(NULL, NULL, NULL, free_message));
        start_headers(stream->http2);
    }
    if (mc_starts(rest, PREFACE))
        return strlen(PREFACE);
    if (!mcsec_has_arrived(stream, rest, HEADER_SIZE) ||
        !mcsec_has_arrived(stream, rest, HEADER_SIZE + (size_t)mcsec_number_at(rest, 0, 3)))
        return 0;
    const uint32_t type = mcsec_number_at(rest, 3, 1);
    if (type <= FRAME_HEADERS || type == FRAME_PUSH_PROMISE || type == FRAME_CONTINUATION)
        read_frame(stream, type, mcsec_number_at(rest, 4, 1),
                   mcsec_number_at(rest, 5, IDENTIFIER_SIZE) & INT32_MAX,
                   mc_skip(mc_head(rest, stream->wanted), HEADER_SIZE));
    return stream->wanted;
}

static bool remains_of_http2(mcsec_stream *stream, mc_span rest G_GNUC_UNUSED, mc_input *input)
{
    GHashTableIter each;
    g_hash_table_iter_init(&each, stream->http2->messages);
    for (void *identifier, *value; g_hash_table_iter_next(&each, &identifier, &value);) {
        const message *part = value;
        if (mcsec_http_remains(stream, &part->head, request_for(stream, GPOINTER_TO_UINT(identifier)),
                               mc_octets(part->body->str, part->body->len), input))
            return true;
    }
    return false;
}

const mcsec_reader mcsec_http2_reader = {
    .begins = begins_http2, .take = take_http2, .remains = remains_of_http2};
