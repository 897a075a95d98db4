#include "result/media.h"

#include "result/build.h"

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

mc_stream_finding *mc_add_stream_finding(mc_arena *arena, mc_stream *stream, mc_rule rule, uint32_t frame,
                                         const char *format, ...)
{
    MC_EACH (mc_stream_finding, known, stream->findings) {
        if (known->rule == rule) {
            known->packets++;
            return known;
        }
    }
    va_list arguments;
    va_start(arguments, format);
    const mc_wording wording = mc_word(arena, format, arguments);
    va_end(arguments);
    mc_stream_finding *finding = MC_NEW(arena, mc_stream_finding);
    *finding = (mc_stream_finding){.rule = rule,
                                   .severity = mc_rules[rule].severity,
                                   .text = wording.text,
                                   .cause = wording.cause,
                                   .frame = frame,
                                   .packets = 1};
    MC_APPEND(stream->findings, finding);
    mc_rule_set_put(&stream->applied, rule, true);
    return finding;
}
