#include "find/readers/channel.h"

bool mcsec_may_be_mc_body(const mcsec_stream *stream, mc_span content_type, mc_span content)
{
    mc_span name = mc_split(&content_type, ';');
    name = mc_next_word(&name);
    g_autofree char *lower = g_ascii_strdown(name.len ? name.at : "", (gssize)name.len);
    const mc_media_type type = mc_classify(lower);
    const bool is_mc = type.use >= MC_TYPE_MC || mc_shows_protection(content);
    if (is_mc)
        mcsec_note_signalling(stream);
    const mc_span text = mc_trim(content);
    return is_mc || type.kind != MC_BODY_OTHER ||
           (!name.len && (mc_starts(text, "<") || mc_starts(text, "--")));
}

/* The core has no Brotli. */
static bool undo_brotli(const mcsec_stream *stream, mc_span *body)
{
    tvbuff_t *packed = tvb_new_real_data((const uint8_t *)body->at, (unsigned)body->len, (int)body->len);
    tvbuff_t *unpacked = tvb_child_uncompress_brotli(packed, packed, 0, (int)body->len);
    if (unpacked)
        *body = mcsec_keep(stream, mcsec_octets_of(unpacked));
    tvb_free(packed);
    return unpacked != NULL;
}

void mcsec_enter_http_body(const mcsec_stream *stream, mc_input input)
{
    mcsec_ledger *ledger = stream->channel->ledger;
    if (!input.octets.len)
        return;
    if (mc_equals_nocase(input.content_encoding, "br") && undo_brotli(stream, &input.octets))
        input.content_encoding = MC_ABSENT;
    const mc_span inflated =
        input.content_encoding.len ? mcsec_inflate(mcsec_frame_pool(ledger), input.octets) : MC_ABSENT;
    if (!mcsec_may_be_mc_body(stream, input.content_type, inflated.at ? inflated : input.octets))
        return;
    input.carrier = MC_OVER_HTTP;
    const mcsec_message message = {.input = input, .route = *mcsec_route_of_stream(stream)};
    mcsec_enter_message(ledger, mcsec_copy_message(mcsec_frame_pool(ledger), &message));
}
