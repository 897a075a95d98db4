#include "result/media.h"

const mc_term mc_stream_kinds[MC_STREAM_KIND_COUNT] = {
    [MC_STREAM_SRTP] = {"srtp", "SRTP"},
    [MC_STREAM_SRTCP] = {"srtcp", "SRTCP"},
    [MC_STREAM_RTP] = {"rtp", "RTP"},
    [MC_STREAM_RTCP] = {"rtcp", "RTCP"},
};

void mc_packet_clear(mc_packet *packet)
{
    g_clear_pointer(&packet->keying, mc_result_free);
    g_clear_pointer(&packet->arena, mc_arena_free);
}

const char *mc_explain_media(mc_arena *arena, const mc_stream *stream, mc_reason reason)
{
    const char *key = mc_key_label(arena, &stream->key);
    return key ? mc_format(arena, "%s: %s", mc_reasons[reason].text, key) : mc_reasons[reason].text;
}

mc_stream_finding *mc_add_stream_finding(mc_arena *arena, mc_stream *stream, mc_finding found, uint32_t frame)
{
    MC_EACH (mc_stream_finding, known, stream->findings) {
        const mc_author *author = &known->first.at_fault;
        if (known->first.rule == found.rule && ((author->only_relays == found.at_fault.only_relays &&
                                                 mc_same_host(&author->endpoint, &found.at_fault.endpoint)) ||
                                                stream->findings.count > MC_RULE_COUNT)) {
            known->packets++;
            known->latest_frame = frame;
            return known;
        }
    }
    mc_stream_finding *finding =
        MC_ADD(arena, stream->findings, mc_stream_finding, NULL, found, frame, 1, frame);
    mc_rule_set_put(&stream->applied, found.rule, true);
    return finding;
}
