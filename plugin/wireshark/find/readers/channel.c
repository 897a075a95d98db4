#include "find/readers/channel.h"

#include "base/bounds.h"
#include "find/readers/datagram.h"
#include "find/readers/http.h"

enum {
    KEPT_HISTORY = 32 << 10, /* of a large message, to compare retransmissions with */
};

bool mcsec_has_arrived(mcsec_stream *stream, mc_span rest, size_t size)
{
    stream->wanted = size;
    return rest.len >= size;
}

bool mcsec_has_head_arrived(mcsec_stream *stream, mc_span rest)
{
    while (!stream->head_size) {
        const char *line_end = mc_find_char(mc_skip(rest, stream->scanned), '\n');
        const mc_span after = line_end ? mc_between(line_end + 1, mc_end(rest)) : MC_ABSENT;
        if (!after.len || mc_equals(after, "\r")) {
            stream->scanned = line_end ? (size_t)(line_end - rest.at) : rest.len;
            return false;
        }
        stream->scanned = (size_t)(after.at - rest.at);
        if (mc_starts(after, "\n") || mc_starts(after, "\r\n"))
            stream->head_size = stream->scanned += *after.at == '\r' ? 2 : 1;
    }
    return true;
}

bool mcsec_is_first_reading(const mcsec_stream *stream)
{
    GHashTable **taken = &stream->channel->taken[stream->side];
    void *offset = GUINT_TO_POINTER((guint)stream->done);
    if (*taken && g_hash_table_contains(*taken, offset))
        return false;
    if (!stream->is_anchored && stream->base == stream->start) {
        *taken = *taken ? *taken : g_hash_table_new(NULL, NULL);
        g_hash_table_add(*taken, offset);
    }
    return true;
}

void mcsec_note_signalling(const mcsec_stream *stream)
{
    stream->channel->has_signalling = true;
    mcsec_enter_signalling(stream->channel->ledger, mcsec_route_of_stream(stream));
}

mc_span mcsec_keep(const mcsec_stream *stream, mc_span octets)
{
    wmem_allocator_t *pool = mcsec_frame_pool(stream->channel->ledger);
    return octets.len ? mc_octets(wmem_memdup(pool, octets.at, octets.len), octets.len) : MC_ABSENT;
}

char *mcsec_keep_body(mcsec_stream *stream, mc_span rest, size_t size)
{
    const mc_span body = mc_skip(mc_head(rest, size), stream->head_size);
    if (body.len <= MC_MAX_BODY_OCTETS)
        return (char *)mcsec_keep(stream, body).at;
    GByteArray *old = stream->buffer;
    const mc_span kept = mc_skip(rest, size - KEPT_HISTORY);
    stream->buffer = g_byte_array_append(g_byte_array_new(), (const uint8_t *)kept.at, (guint)kept.len);
    stream->base += old->len - (int64_t)kept.len;
    mcsec_free_with_frame(stream->channel->ledger, g_byte_array_free(old, FALSE));
    return (char *)body.at;
}

GByteArray *mcsec_begin_gathering(mcsec_stream *stream)
{
    g_clear_pointer(&stream->gathered, g_byte_array_unref);
    return stream->gathered = g_byte_array_new();
}

void mcsec_read_content(const mcsec_stream *stream, mc_span content)
{
    if (!mcsec_is_first_reading(stream))
        return;
    if (mcsec_looks_like_signalling(content))
        stream->channel->has_signalling = true;
    mcsec_read_datagram(stream->channel->ledger,
                        &(mcsec_packet){.route = *mcsec_route_of_stream(stream), .payload = content});
}
