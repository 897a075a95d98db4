#include "formats/floor.h"

#include "formats/rtp.h"

bool mc_is_floor_message(mc_span packet)
{
    static const char *const names[] = {"MCPT", "MCPC", "MCMC", "MCCP", "MCSC", "MCNC",
                                        "MCV0", "MCV1", "MCV2", "MCV3", "MCV4", "MCV5"};
    if (packet.len < MC_RTCP_APP_HEADER_SIZE || (uint8_t)packet.at[1] != MC_RTCP_APP)
        return false;
    for (size_t i = 0; i < G_N_ELEMENTS(names); i++)
        if (mc_starts(mc_skip(packet, MC_RTCP_HEADER_SIZE), names[i]))
            return true;
    return false;
}

void mc_floor_parse(mc_arena *arena, mc_span packets, mc_floor_messages *messages)
{
    for (size_t size; (size = mc_rtcp_size(packets)); packets = mc_skip(packets, size)) {
        if (!mc_is_floor_message(mc_head(packets, size)))
            continue;
        mc_floor_message *message = MC_NEW(arena, mc_floor_message);
        message->octets = mc_head(packets, size);
        message->title =
            mc_format(arena, "%.4s message %u", packets.at + MC_RTCP_HEADER_SIZE, packets.at[0] & 15);
        message->ssrc = mc_word_at(packets.at + MC_WORD_SIZE);
        MC_APPEND(*messages, message);
    }
}

const char *mc_describe_floor(mc_arena *arena G_GNUC_UNUSED, const mc_floor_message *message)
{
    return message->title;
}
