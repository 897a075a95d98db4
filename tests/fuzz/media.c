/* The targets for media: its parsers one by one, and then whole streams with keys. */
#include "fuzz.h"

#include "formats/media/voice.h"

FUZZ_TARGET(rtp)
{
    static const mc_trailer_form forms[] = {{0, false}, {4, false}, {4, true}, {8, false}, {8, true}};
    mc_rtp_header header;
    g_assert_cmpuint(mc_rtcp_size(input), <=, input.len);
    g_assert_true(!mc_is_whole_rtcp(input) || input.len % MC_WORD_SIZE == 0);
    if (!mc_rtp_parse(input, &header))
        return;
    g_assert_cmpuint(header.size, <=, input.len);
    g_assert_cmpuint(mc_first_srtcp_size(input), <=, input.len);
    expect_within(input, mc_rtp_payload(input, &header));
    for (size_t i = 0; i < G_N_ELEMENTS(forms); i++) {
        mc_srtp packet;
        if (!mc_srtp_split(input, &header, forms[i], &packet))
            continue;
        g_assert_cmpuint(packet.body.len, >=, header.size);
        expect_within(input, packet.body);
        expect_within(input, packet.tag);
        expect_within(input, packet.index_word);
    }
}

FUZZ_TARGET(amr)
{
    for (unsigned form = 0; form < 4; form++) {
        const mc_codec codec = {form / 2 ? MC_CODEC_AMR_WB : MC_CODEC_AMR, .is_octet_aligned = form % 2};
        mc_amr_payload parsed;
        if (!mc_amr_parse(input, codec, &parsed))
            continue;
        size_t stored = 0;
        for (size_t i = 0; i < parsed.count; i++) {
            g_assert_cmpuint(parsed.frames[i].size, <=, sizeof parsed.frames[i].octets);
            stored += parsed.frames[i].size;
        }
        g_assert_true(codec.is_octet_aligned ? stored + 1 == input.len : stored + 1 >= input.len);
    }
}

FUZZ_TARGET(sdp)
{
    mc_sdp_reader reader = {.rest = input};
    for (mc_sdp_media media; mc_sdp_next(&reader, &media);) {
        /* A host's name leaves the address unknown. */
        g_assert_true(media.end.port && (!media.end.size || media.end.size == 4 || media.end.size == 16));
        expect_within(input, media.lines);
        uint8_t type = 0;
        mc_codec codec;
        for (mc_span rest = media.lines; mc_sdp_next_codec(&media, &rest, &type, &codec);)
            g_assert_true(type <= INT8_MAX && codec.kind != MC_CODEC_UNKNOWN);
        expect_within(input, reader.rest);
    }
}

static void check_floor(mc_arena *arena, const mc_floor_messages *messages, mc_span octets)
{
    MC_EACH (const mc_floor_message, message, *messages) {
        expect_within(octets, message->octets);
        expect_within(message->octets, message->i_message);
        g_assert_true(mc_is_text(mc_str(mc_describe_floor(arena, message))));
        g_assert_true(!message->user || mc_is_text(mc_str(message->user)));
    }
}

FUZZ_TARGET(floor)
{
    mc_arena *arena = mc_arena_new();
    mc_floor_messages messages = {0};
    mc_floor_parse(arena, input, &messages);
    check_floor(arena, &messages, input);
    mc_arena_free(arena);
}

/* Returns how many packets the datagram has. */
static uint64_t visit(mc_session *session, mc_datagram datagram)
{
    const mc_span whole = datagram.octets;
    uint64_t count = 0;
    for (mc_packet packet; mc_next_packet(session, &datagram, &packet); count++) {
        const bool is_readable = packet.status == MC_GOOD || packet.status == MC_CLEAR;
        g_assert_true(is_readable == !packet.reason && is_readable == (packet.clear.at != NULL));
        g_assert_true(packet.status != MC_GOOD || (packet.tag.len == MC_GCM_TAG_SIZE && packet.mki.len));
        expect_within(whole, packet.octets);
        expect_within(packet.octets, packet.tag);
        expect_within(packet.octets, packet.mki);
        check_floor(packet.arena, &packet.floor, packet.clear);
        mc_packet_clear(&packet);
    }
    return count;
}

/* The top bit of a length sends the datagram on from the last one's receiver, and the next cuts it short. */
static uint64_t make_pass(mc_session *session, mc_span input, bool is_first)
{
    mc_datagram datagram = {.is_first_visit = is_first,
                            .sender = {.size = 4, .octets = {192, 0, 2, 10}, .port = 20000},
                            .receiver = {.size = 4, .octets = {198, 51, 100, 1}, .port = 20000}};
    uint64_t count = 0;
    while (input.len > 2) {
        const unsigned length = (unsigned)(uint8_t)input.at[0] << 8 | (uint8_t)input.at[1];
        const mc_span octets = mc_head(mc_skip(input, 2), MAX(length & 0x3fff, 1));
        input = mc_skip(input, 2 + octets.len);
        if (length & 0x8000) {
            datagram.sender = datagram.receiver;
            datagram.receiver.octets[3]++;
        }
        /* In a block of its own, so that the sanitizer sees a read past its end. */
        g_autofree char *copy = g_memdup2(octets.at, octets.len);
        datagram.octets = mc_octets(copy, octets.len);
        datagram.is_cut = length & 0x4000;
        datagram.time = (int64_t)++datagram.frame * 20000;
        if (mc_starts(octets, "INVITE "))
            mc_result_free(mc_analyse(
                session,
                &(mc_input){.octets = datagram.octets, .is_first_visit = is_first, .frame = datagram.frame}));
        else
            count += visit(session, datagram);
    }
    return count;
}

/* Each of the input's datagrams follows its length in two octets. */
static void feed_datagrams(mc_session *session, mc_span input)
{
    const uint64_t shown = make_pass(session, input, true);
    make_pass(session, input, false);
    g_autoptr(GPtrArray) streams = mc_session_streams(session);
    uint64_t counted = 0;
    for (guint i = 0; i < streams->len; i++) {
        const mc_stream *stream = streams->pdata[i];
        for (size_t status = 0; status < MC_STATUS_COUNT; status++) {
            g_assert_cmpuint(stream->packets[status], <=, input.len);
            counted += stream->packets[status];
        }
        MC_EACH (const mc_stream_finding, finding, stream->findings)
            g_assert_true(mc_is_text(mc_str(finding->first.text)));
    }
    /* A stream's first packet may be counted only once its second has shown what it is. */
    g_assert_cmpuint(counted, >=, shown);
}

FUZZ_TARGET(media)
{
    mc_session *session = new_session();
    feed_datagrams(session, input);
    mc_session_free(session);
}
