/* Counting the records of TLS and SigComp, to know whether Wireshark has opened them all. */
#include "find/readers/channel.h"
#include "find/readers/datagram.h"
#include "find/readers/key_log.h"

#include <epan/to_str.h>

enum {
    HEADER_SIZE = 5,
    CHANGE_CIPHER_SPEC = 20,
    HANDSHAKE = 22,
    APPLICATION_DATA = 23,
    HEARTBEAT = 24,
    MAX_RECORD = (1 << 14) + 2048,
    EMPTY_RECORD = 17, /* a tag and a type; Wireshark gives no plaintext for it */
    CLIENT_HELLO = 1,
    RANDOM_OFFSET = 6,
    RANDOM_SIZE = 32,
    EXTENSION_SERVER_NAME = 0,
    EXTENSION_ALPN = 16,
    SIGCOMP_ESCAPE = 0xff,
    MAX_SIGCOMP = 1 << 17,
};

static bool begins_record(const mcsec_stream *stream, mc_span octets)
{
    const uint32_t type = mcsec_number_at(octets, 0, 1);
    const uint32_t version = mcsec_number_at(octets, 1, 2);
    return octets.len >= HEADER_SIZE && type >= CHANGE_CIPHER_SPEC && type <= HEARTBEAT &&
           version >= 0x0300 && version <= 0x0304 && mcsec_number_at(octets, 3, 2) <= MAX_RECORD &&
           stream->channel->reader != &mcsec_sip_reader;
}

/* After a HelloRetryRequest, TLS 1.3 sends a second hello in clear behind the ChangeCipherSpec. */
static bool is_hello(mc_span content)
{
    return mcsec_number_at(content, 1, 3) + 4 == content.len && mcsec_number_at(content, 4, 2) == 0x0303;
}

/* Takes a vector, whose length has `length_size` octets, off the front of `rest`. */
static mc_span next_vector(mc_span *rest, size_t length_size)
{
    const mc_span content = mc_head(mc_skip(*rest, length_size), mcsec_number_at(*rest, 0, length_size));
    *rest = mc_skip(*rest, length_size + content.len);
    return content;
}

/* The list in an extension of a hello; absent if there is no such extension. */
static mc_span find_extension(mc_span extensions, uint32_t wanted)
{
    while (extensions.len) {
        const uint32_t type = mcsec_number_at(extensions, 0, 2);
        extensions = mc_skip(extensions, 2);
        const mc_span list = mc_skip(next_vector(&extensions, 2), 2);
        if (type == wanted)
            return list;
    }
    return MC_ABSENT;
}

/* RFC 7301. The registered name is "sip/2". */
static bool offers_sip(mc_span extensions)
{
    for (mc_span names = find_extension(extensions, EXTENSION_ALPN); names.len;)
        if (mc_starts_nocase(next_vector(&names, 1), "sip"))
            return true;
    return false;
}

/* RFC 6066 3. A client that was given an address sends no name. */
static mcsec_place name_server(mc_span extensions, const mc_endpoint *server)
{
    mc_span names = mc_skip(find_extension(extensions, EXTENSION_SERVER_NAME), 1);
    char text[MAX_ADDR_STR_LEN];
    const address number = mcsec_address_of(server);
    address_to_str_buf(&number, text, sizeof text);
    return mc_hash_server_name(names.len ? next_vector(&names, 2) : mc_str(text));
}

static void read_client_hello(const mcsec_stream *stream, mc_span hello)
{
    mcsec_channel *channel = stream->channel;
    channel->session = mcsec_session_of(mc_head(mc_skip(hello, RANDOM_OFFSET), RANDOM_SIZE));
    mc_span rest = mc_skip(hello, RANDOM_OFFSET + RANDOM_SIZE);
    next_vector(&rest, 1); /* the session ID */
    next_vector(&rest, 2); /* cipher suites */
    next_vector(&rest, 1); /* compression methods */
    const mc_span extensions = next_vector(&rest, 2);
    channel->has_signalling = channel->has_signalling || offers_sip(extensions);
    channel->server_name = name_server(extensions, &mcsec_route_of_stream(stream)->destination);
}

static size_t take_record(mcsec_stream *stream, mc_span rest)
{
    const uint32_t type = mcsec_number_at(rest, 0, 1);
    const size_t size = mcsec_number_at(rest, 3, 2);
    stream->is_in_sealed = type == APPLICATION_DATA && size > EMPTY_RECORD;
    if (!mcsec_has_arrived(stream, rest, HEADER_SIZE + size))
        return 0;
    stream->sealed += stream->is_in_sealed;
    stream->is_in_sealed = false;
    const mc_span content = mc_head(mc_skip(rest, HEADER_SIZE), size);
    if (type == HANDSHAKE && !stream->channel->session && !stream->has_changed_cipher &&
        mcsec_number_at(content, 0, 1) == CLIENT_HELLO)
        read_client_hello(stream, content);
    if (type == HANDSHAKE && stream->has_changed_cipher && !is_hello(content))
        stream->shows_record_types = true;
    stream->has_changed_cipher = stream->has_changed_cipher || type == CHANGE_CIPHER_SPEC;
    return HEADER_SIZE + size;
}

const mcsec_reader mcsec_tls_reader = {.begins = begins_record, .take = take_record};

static bool begins_sigcomp(const mcsec_stream *stream, mc_span octets)
{
    const uint32_t first = mcsec_number_at(octets, 0, 1);
    return first >= MCSEC_SIGCOMP_PREFIX && first != SIGCOMP_ESCAPE && !stream->junk_size &&
           (!stream->channel->reader || stream->channel->reader == &mcsec_sigcomp_reader) &&
           (stream->is_anchored || !stream->channel->has_gap);
}

/* RFC 3320 4.2.2: FF FF ends a message, and FF with a count quotes as many octets. */
static size_t take_sigcomp(mcsec_stream *stream, mc_span rest)
{
    stream->is_in_sealed = true;
    while (stream->scanned + 1 < rest.len) {
        const uint32_t pair = mcsec_number_at(rest, stream->scanned, 2);
        if (pair == 0xffff || stream->scanned > MAX_SIGCOMP) {
            stream->sealed++;
            stream->is_in_sealed = false;
            if (mcsec_looks_like_signalling(mc_head(rest, stream->scanned)))
                stream->channel->has_signalling = true;
            return stream->scanned + 2;
        }
        stream->scanned += pair >> 8 == SIGCOMP_ESCAPE ? 2 + (pair & 0x7f) : 1;
    }
    return 0;
}

const mcsec_reader mcsec_sigcomp_reader = {.begins = begins_sigcomp, .take = take_sigcomp};
