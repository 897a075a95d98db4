/* The bodies of HTTP/2 (RFC 9113). Its compressed headers are not read, so a body is known by its content. */
#include "base/bounds.h"
#include "find/readers/channel.h"

#define PREFACE "PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n"

enum {
    HEADER_SIZE = 9,
    FRAME_DATA = 0,
    FRAME_HEADERS = 1,
    FRAME_SETTINGS = 4,
    FLAG_END_STREAM = 1,
    FLAG_PADDED = 8,
    SETTING_SIZE = 6,
    MAX_SETTINGS = 32,
    GZIP_MAGIC = 0x1f8b,
};

/* HTTP/2 is recognised only at the start of a connection, by its preface or first SETTINGS frame. Joining
 * later could miss the start of a body, which would then be judged bad. */
static bool begins_http2(const mcsec_stream *stream, mc_span octets)
{
    const size_t size = mcsec_number_at(octets, 0, 3);
    const bool is_first = stream->is_anchored && stream->done == stream->start;
    return stream->bodies || mc_starts(octets, PREFACE) ||
           (is_first && stream->channel->reader == &mcsec_http2_reader) ||
           (octets.len >= HEADER_SIZE && size % SETTING_SIZE == 0 && size / SETTING_SIZE <= MAX_SETTINGS &&
            mcsec_number_at(octets, 3, 2) == FRAME_SETTINGS << 8 && !mcsec_number_at(octets, 5, 4) &&
            stream->channel->reader != &mcsec_sip_reader &&
            (stream->is_anchored || !stream->channel->has_gap));
}

static mc_input input_of(const GByteArray *body)
{
    const mc_span octets = mc_octets(body->data, body->len);
    return (mc_input){.carrier = MC_OVER_HTTP,
                      .octets = octets,
                      .content_encoding =
                          mcsec_number_at(octets, 0, 2) == GZIP_MAGIC ? mc_str("gzip") : MC_ABSENT};
}

static void add_data(GHashTable *bodies, void *identifier, uint32_t flags, mc_span data)
{
    if (flags & FLAG_PADDED) {
        const size_t padding = mcsec_number_at(data, 0, 1);
        data = mc_skip(mc_head(data, data.len - MIN(padding, data.len)), 1);
    }
    GByteArray *body = g_hash_table_lookup(bodies, identifier);
    if (!body)
        g_hash_table_insert(bodies, identifier, body = g_byte_array_new());
    if (body->len <= MC_MAX_BODY_OCTETS)
        g_byte_array_append(body, (const uint8_t *)data.at, (guint)data.len);
}

static size_t take_http2(mcsec_stream *stream, mc_span rest)
{
    if (!stream->bodies)
        stream->bodies = g_hash_table_new_full(NULL, NULL, NULL, (GDestroyNotify)g_byte_array_unref);
    if (mc_starts(rest, PREFACE))
        return strlen(PREFACE);
    if (!mcsec_has_arrived(stream, rest, HEADER_SIZE) ||
        !mcsec_has_arrived(stream, rest, HEADER_SIZE + (size_t)mcsec_number_at(rest, 0, 3)))
        return 0;
    const uint32_t type = mcsec_number_at(rest, 3, 1);
    const uint32_t flags = mcsec_number_at(rest, 4, 1);
    void *identifier = GUINT_TO_POINTER(mcsec_number_at(rest, 5, 4));
    if (type == FRAME_DATA)
        add_data(stream->bodies, identifier, flags, mc_skip(mc_head(rest, stream->wanted), HEADER_SIZE));
    const GByteArray *body = g_hash_table_lookup(stream->bodies, identifier);
    if (body && type <= FRAME_HEADERS && flags & FLAG_END_STREAM) {
        if (mcsec_is_first_reading(stream))
            mcsec_enter_http_body(stream, input_of(body));
        g_hash_table_remove(stream->bodies, identifier);
    }
    return stream->wanted;
}

static bool remains_of_http2(mcsec_stream *stream, mc_span rest G_GNUC_UNUSED, mc_input *input)
{
    GHashTableIter each;
    g_hash_table_iter_init(&each, stream->bodies);
    bool has_body = false;
    for (void *body; g_hash_table_iter_next(&each, NULL, &body);) {
        if (mcsec_may_be_mc_body(stream, MC_ABSENT, input_of(body).octets)) {
            *input = input_of(body);
            has_body = true;
        }
    }
    return has_body;
}

const mcsec_reader mcsec_http2_reader = {
    .begins = begins_http2, .take = take_http2, .remains = remains_of_http2};
