/* SIP and HEP on a stream. */
#include "base/bounds.h"
#include "find/readers/channel.h"
#include "find/readers/datagram.h"

enum {
    MAX_MESSAGE = MC_MAX_BODY_OCTETS + (1 << 20), /* the core says that such a body is over the limit */
};

static size_t first_line_size(mc_span octets)
{
    mc_span rest = octets;
    mc_next_line(&rest);
    return octets.len - rest.len;
}

/* The size of the whole lines between a message's stated end and the next start line. They are a sign that
 * its Content-Length is too small. */
static size_t size_of_excess(mc_span after)
{
    const char *next = mc_sip_find(after);
    if (next)
        return (size_t)(next - after.at);
    while (after.len && after.at[after.len - 1] != '\n' && after.at[after.len - 1] != '>')
        after.len--;
    return after.len;
}

static size_t take_sip(mcsec_stream *stream, mc_span rest)
{
    mc_sip sip;
    if (!mcsec_has_head_arrived(stream, rest) && rest.len < MAX_MESSAGE)
        return 0;
    if (!mc_sip_parse(rest, &sip) || !mcsec_has_sip_headers(&sip))
        return first_line_size(rest);
    mcsec_note_signalling(stream);
    const size_t size = mc_sip_octets(&sip).len + sip.missing;
    if (!mcsec_has_arrived(stream, rest, MIN(size, MAX_MESSAGE)))
        return 0;
    /* RFC 3261 18.3 demands a Content-Length here. With none, a body is taken to run to the next message. */
    if (!sip.headers.values[MC_CONTENT_LENGTH].at) {
        const char *next = sip.headers.values[MC_CONTENT_TYPE].at ? mc_sip_find(sip.body) : sip.body.at;
        sip.body = next ? mc_between(sip.body.at, next) : sip.body;
    }
    const mc_span octets = mc_sip_octets(&sip);
    if (mcsec_is_first_reading(stream)) {
        const size_t excess = size_of_excess(mc_skip(rest, octets.len));
        mcsec_message message = {
            .input = {.octets = mc_head(mcsec_keep(stream, mc_head(rest, octets.len + excess)), octets.len),
                      .octets_after = excess,
                      .is_stream = true},
            .route = *mcsec_route_of_stream(stream)};
        mcsec_enter_sip(stream->channel->ledger, &message, &sip);
        if (!mc_sip_is_whole(&sip))
            mcsec_enter_unread(stream->channel->ledger, MCSEC_UNREAD_CUT, stream->latest.frame,
                               MCSEC_CERTAIN);
    }
    return octets.len;
}

static bool remains_of_sip(mcsec_stream *stream, mc_span rest, mc_input *input)
{
    mc_sip sip;
    if (!mc_sip_parse(rest, &sip) || !mcsec_has_sip_headers(&sip))
        return false;
    mcsec_note_signalling(stream);
    *input = (mc_input){.octets = rest, .is_stream = true};
    return true;
}

const mcsec_reader mcsec_sip_reader = {.find = mc_sip_find, .take = take_sip, .remains = remains_of_sip};

static size_t take_hep(mcsec_stream *stream, mc_span rest)
{
    const size_t size = mcsec_hep_size(rest);
    stream->channel->has_signalling = true;
    if (!mcsec_has_arrived(stream, rest, size))
        return 0;
    mcsec_read_content(stream, mcsec_keep(stream, mc_head(rest, size)));
    return size;
}

const mcsec_reader mcsec_hep_reader = {.find = mcsec_hep_find, .take = take_hep};
