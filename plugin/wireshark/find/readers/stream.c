#include "find/readers/stream.h"

#include "find/readers/datagram.h"
#include "find/readers/http.h"

enum {
    LOOK_BACK = 4096, /* the longest start line that is recognised when it comes in pieces */
    WINDOW = 4 * LOOK_BACK,
    SIGN_SIZE = 64,
};

static const mcsec_reader *const readers[] = {&mcsec_http2_reader, &mcsec_websocket_reader, &mcsec_tls_reader,
                                              &mcsec_hep_reader,   &mcsec_sigcomp_reader,   &mcsec_sip_reader,
                                              &mcsec_http_reader,  &mcsec_msrp_reader};

void mcsec_channel_clear(mcsec_channel *channel)
{
    mcsec_end_transfers(channel);
    while (channel->requests.length)
        mcsec_give_up_request(channel);
    for (size_t side = 0; side < 2; side++)
        g_clear_pointer(&channel->taken[side], g_hash_table_unref);
}

mcsec_stream *mcsec_stream_new(mcsec_channel *channel, unsigned side, int64_t start, bool is_anchored)
{
    return MC_OWN(mcsec_stream, .channel = channel, .side = side, .is_anchored = is_anchored, .start = start,
                  .base = start, .done = start, .skip_until = start, .buffer = g_byte_array_new(),
                  .began = mcsec_now(channel->ledger), .latest = mcsec_now(channel->ledger));
}

void mcsec_stream_free(mcsec_stream *stream)
{
    g_byte_array_unref(stream->buffer);
    g_clear_pointer(&stream->remnant, g_bytes_unref);
    g_clear_pointer(&stream->gathered, g_byte_array_unref);
    g_clear_pointer(&stream->http2, mcsec_http2_free);
    if (stream->inflater)
        inflateEnd(stream->inflater);
    g_free(stream->inflater);
    g_free(stream);
}

int64_t mcsec_stream_end(const mcsec_stream *stream)
{
    return stream->base + stream->buffer->len;
}

mc_span mcsec_stream_octets(const mcsec_stream *stream)
{
    return mc_octets(stream->buffer->data, stream->buffer->len);
}

static mc_span rest_of(const mcsec_stream *stream)
{
    return mc_skip(mcsec_stream_octets(stream), (size_t)(stream->done - stream->base));
}

/* Recognises SigComp by its framing. A message compressed against earlier ones can be shorter than
 * MCSEC_LONGEST_PREFIX, so its size alone would not get it reported. */
static bool is_sigcomp(mc_span junk)
{
    return mcsec_number_at(junk, 0, 1) >= MCSEC_SIGCOMP_PREFIX && (uint8_t)junk.at[0] != 0xff &&
           mc_ends_nocase(junk, "\xff\xff");
}

/* Checks whether unrecognised octets at the start of a piece are the tail of a message whose start was not
 * captured. */
static void weigh_head(mcsec_stream *stream, mc_span junk)
{
    const bool shows_protection = mc_shows_protection(junk);
    const bool has_markup = mc_find(junk, mc_str("</"));
    if (!stream->stray_frame && !shows_protection && !has_markup && mc_shows_mc_traffic(junk))
        stream->stray_frame = stream->latest.frame;
    stream->has_lost_head = stream->has_lost_head || shows_protection || has_markup ||
                            mc_find(junk, mc_str("--")) || mcsec_is_opaque(junk);
    if (!stream->remnant && (shows_protection || (has_markup && mc_speaks_of_mc(junk)))) {
        stream->remnant = g_bytes_new(junk.at, junk.len);
        stream->remnant_seen = stream->latest;
    }
}

static bool is_at_head(const mcsec_stream *stream)
{
    return !stream->is_anchored && !stream->units;
}

/* Skips `size` unrecognised octets, noting whether they could hide a message. It looks `overlap` octets
 * further, in case a sign of protection crosses the end. */
static void pass_junk(mcsec_stream *stream, size_t size, size_t overlap)
{
    if (!size)
        return;
    const mc_span junk = mc_head(rest_of(stream), size);
    const mc_span seen = mc_head(rest_of(stream), size + overlap);
    stream->junk_size += mcsec_opaque_size(junk);
    stream->done += (int64_t)size;
    if (is_at_head(stream)) {
        weigh_head(stream, seen);
        return;
    }
    const uint32_t frame = stream->junk_frame ? stream->junk_frame : stream->latest.frame;
    if (!stream->stray_frame && mc_shows_mc_traffic(seen))
        stream->stray_frame = frame;
    if (!stream->noise_frame && stream->junk_size > MCSEC_LONGEST_PING)
        stream->noise_frame = frame;
    if (!stream->opaque_frame && (stream->junk_size > MCSEC_LONGEST_PREFIX || is_sigcomp(mc_trim(junk))))
        stream->opaque_frame = frame;
}

void mcsec_stream_weigh_rest(mcsec_stream *stream, bool is_final)
{
    if (stream->reader)
        return;
    if (is_final)
        pass_junk(stream, rest_of(stream).len, 0);
    else if (is_at_head(stream))
        weigh_head(stream, rest_of(stream));
}

/* The reader of the first unit in `window`, which is cut down to what precedes that. `fresh` is where the
 * latest segment begins, which in a stream joined midway is the best guess at a record's beginning. */
static const mcsec_reader *find_unit(const mcsec_stream *stream, mc_span *window, mc_span fresh)
{
    const mcsec_reader *found = NULL;
    const mc_span whole = *window;
    for (size_t i = 0; i < G_N_ELEMENTS(readers) && window->len; i++) {
        const mcsec_reader *reader = readers[i];
        const char *start = reader->find ? reader->find(whole) : NULL;
        if (reader->begins && reader->begins(stream, whole))
            start = whole.at;
        else if (reader == &mcsec_tls_reader && mc_contains(whole, mc_head(fresh, 1)) &&
                 mcsec_tls_reader.begins(stream, fresh))
            start = fresh.at;
        if (start && start < mc_end(*window)) {
            *window = mc_between(whole.at, start);
            found = reader;
        }
    }
    return found;
}

static bool begin_unit(mcsec_stream *stream, mc_span fresh)
{
    while (!stream->reader) {
        stream->done = MAX(stream->done, MIN(stream->skip_until, mcsec_stream_end(stream)));
        mc_span window = mc_head(rest_of(stream), WINDOW);
        stream->reader = find_unit(stream, &window, fresh);
        if (!stream->junk_frame && mcsec_opaque_size(window))
            stream->junk_frame = stream->latest.frame;
        if (stream->reader)
            pass_junk(stream, window.len, 0);
        else if (window.len > (size_t)2 * LOOK_BACK)
            pass_junk(stream, window.len - LOOK_BACK, SIGN_SIZE);
        else
            return false;
        stream->unit_began = stream->latest;
    }
    return true;
}

static void end_unit(mcsec_stream *stream, size_t size)
{
    stream->done += (int64_t)size;
    stream->reader = NULL;
    stream->head_size = stream->scanned = stream->wanted = 0;
    stream->junk_size = stream->junk_frame = 0;
}

static void read_units(mcsec_stream *stream, mc_span fresh)
{
    while (begin_unit(stream, fresh) && rest_of(stream).len >= stream->wanted) {
        const size_t size = stream->reader->take(stream, rest_of(stream));
        if (!size)
            return;
        stream->channel->reader = stream->reader;
        stream->units++;
        end_unit(stream, size);
    }
}

void mcsec_stream_append(mcsec_stream *stream, mc_span octets)
{
    stream->latest = mcsec_now(stream->channel->ledger);
    g_byte_array_append(stream->buffer, (const uint8_t *)octets.at, (guint)octets.len);
    read_units(stream, mc_skip(mcsec_stream_octets(stream), stream->buffer->len - octets.len));
}

void mcsec_stream_close(mcsec_stream *stream)
{
    stream->is_closed = true;
    read_units(stream, MC_ABSENT);
    if (stream->is_anchored)
        mcsec_close_transfers(stream);
}

void mcsec_stream_trim(mcsec_stream *stream, size_t history)
{
    const size_t read = (size_t)(stream->done - stream->base);
    if (read <= history)
        return;
    const mc_span kept = mc_skip(mcsec_stream_octets(stream), read - history);
    GByteArray *smaller = g_byte_array_append(g_byte_array_new(), (const uint8_t *)kept.at, (guint)kept.len);
    g_byte_array_unref(stream->buffer);
    stream->buffer = smaller;
    stream->base += (int64_t)(read - history);
}

int64_t mcsec_stream_next_unit(const mcsec_stream *stream)
{
    return MAX(stream->skip_until, stream->done + (int64_t)stream->wanted);
}

mc_span mcsec_stream_pending(const mcsec_stream *stream)
{
    return stream->reader ? rest_of(stream) : MC_ABSENT;
}

bool mcsec_stream_remains(mcsec_stream *stream, mcsec_message *message)
{
    *message = (mcsec_message){.route = *mcsec_route_of_stream(stream)};
    /* HTTP/2 can have a body under way between two of its frames. */
    const mcsec_reader *reader = stream->http2 ? &mcsec_http2_reader : stream->reader;
    return reader && reader->remains &&
           reader->remains(stream, mcsec_stream_pending(stream), &message->input);
}

void mcsec_stream_drop_pending(mcsec_stream *stream)
{
    stream->skip_until = mcsec_stream_next_unit(stream);
    end_unit(stream, rest_of(stream).len);
}
