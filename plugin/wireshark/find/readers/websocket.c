/* WebSocket (RFC 6455 5.2), with its compression (RFC 7692). Each message may be one of SIP (RFC 7118). */
#include "base/bounds.h"
#include "find/readers/channel.h"
#include "find/readers/datagram.h"

enum {
    FINAL = 0x80,
    DEFLATED = 0x40,
    RESERVED = 0x30,
    CONTROL = 0x08,
    OPCODE = 0x07,
    MASKED = 0x80,
    LENGTH = 0x7f,
    LENGTH_IN_2_OCTETS = 126,
    MASK_SIZE = 4,
    MAX_FINAL_BLOCKS = 16, /* in one message */
};

static bool begins_frame(const mcsec_stream *stream, mc_span octets)
{
    const uint32_t first = mcsec_number_at(octets, 0, 1);
    return stream->channel->is_websocket && !(first & RESERVED) && (first & OPCODE) <= 2 &&
           (!(first & CONTROL) || (first & (FINAL | DEFLATED)) == FINAL);
}

/* A final block ends zlib's stream, but later blocks may still refer to it (RFC 7692 7.2.3.4). */
static bool go_on_after_final_block(z_stream *inflater)
{
    Bytef window[1 << MAX_WBITS];
    uInt size = 0;
    return inflateGetDictionary(inflater, window, &size) == Z_OK && inflateReset(inflater) == Z_OK &&
           inflateSetDictionary(inflater, window, size) == Z_OK;
}

static mc_span inflate_message(mcsec_stream *stream)
{
    if (!stream->inflater && inflateInit2(stream->inflater = g_new0(z_stream, 1), -MAX_WBITS) != Z_OK)
        return MC_ABSENT;
    static const uint8_t flush[] = {0, 0, 0xff, 0xff};
    const GByteArray *message = g_byte_array_append(stream->gathered, flush, sizeof flush);
    z_stream *inflater = stream->inflater;
    inflater->next_in = message->data;
    inflater->avail_in = message->len;
    g_autoptr(GString) out = g_string_new(NULL);
    int state = mc_inflate(inflater, MC_MAX_BODY_OCTETS + 1, out);
    for (unsigned blocks = 0;
         state == Z_STREAM_END && blocks < MAX_FINAL_BLOCKS && go_on_after_final_block(inflater); blocks++) {
        /* Some senders leave out the empty block that should follow. */
        inflater->avail_in = inflater->avail_in > sizeof flush ? inflater->avail_in : 0;
        state = mc_inflate(inflater, MC_MAX_BODY_OCTETS + 1, out);
    }
    return state == Z_BUF_ERROR && out->len ? mcsec_keep(stream, mc_octets(out->str, out->len)) : MC_ABSENT;
}

static void end_message(mcsec_stream *stream)
{
    const mc_span sent = mc_octets(stream->gathered->data, stream->gathered->len);
    const mc_span content = stream->is_deflated ? inflate_message(stream) : mcsec_keep(stream, sent);
    if (content.len)
        mcsec_read_content(stream, content);
    else if (!stream->opaque_frame && mcsec_is_opaque(sent))
        stream->opaque_frame = stream->latest.frame;
    g_clear_pointer(&stream->gathered, g_byte_array_unref);
}

static size_t take_frame(mcsec_stream *stream, mc_span rest)
{
    const uint32_t first = mcsec_number_at(rest, 0, 1);
    const uint32_t second = mcsec_number_at(rest, 1, 1);
    const size_t length_size = (second & LENGTH) < LENGTH_IN_2_OCTETS    ? 0
                               : (second & LENGTH) == LENGTH_IN_2_OCTETS ? 2
                                                                         : 8;
    const size_t header_size = 2 + length_size + (second & MASKED ? MASK_SIZE : 0);
    if (rest.len < header_size)
        return 0;
    const uint64_t length =
        length_size ? mc_big_endian(mc_head(mc_skip(rest, 2), length_size)) : second & LENGTH;
    if (length > MC_MAX_BODY_OCTETS)
        return header_size;
    if (!mcsec_has_arrived(stream, rest, header_size + (size_t)length))
        return 0;
    if (first & CONTROL)
        return stream->wanted;
    if (first & OPCODE) {
        mcsec_begin_gathering(stream);
        stream->is_deflated = first & DEFLATED;
    }
    GByteArray *message = stream->gathered;
    if (message && message->len <= MC_MAX_BODY_OCTETS) {
        g_byte_array_append(message, (const uint8_t *)rest.at + header_size, (guint)length);
        const uint8_t *mask = (const uint8_t *)rest.at + header_size - MASK_SIZE;
        for (size_t i = 0; second & MASKED && i < length; i++)
            message->data[message->len - length + i] ^= mask[i % MASK_SIZE];
    }
    if (message && first & FINAL)
        end_message(stream);
    return stream->wanted;
}

const mcsec_reader mcsec_websocket_reader = {.begins = begins_frame, .take = take_frame};
