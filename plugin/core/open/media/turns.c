#include "open/media/media.h"

enum {
    NEAR_SEQUENCE = 128,
    NEAR_TIMESTAMP = 1 << 24, /* three minutes of video, and more of speech */
    MAX_DOUBTS = 4096,        /* of one context; the last then never ends */
};

static mc_doubt *doubt_at(const mc_turns *turns, uint32_t number)
{
    return number ? &g_array_index(turns->doubts, mc_doubt, number - 1) : NULL;
}

void mc_note_good_turn(mc_turns *turns, uint64_t context, const mc_rtp_header *header, uint32_t frame)
{
    mc_turn *now = mc_table_insert(turns->latest, context);
    mc_doubt *latest = doubt_at(turns, now->latest_doubt);
    if (latest && now->doubt_count < MAX_DOUBTS)
        latest->until = MIN(latest->until, frame);
    now->frame = frame;
    now->timestamp = header->timestamp;
    now->sequence = header->sequence;
}

/* Each sender starts both counters at random (RFC 3550 5.1), and damage seldom hits both. */
static bool continues(const mc_turn *now, const mc_rtp_header *header)
{
    return (uint16_t)(header->sequence - now->sequence + NEAR_SEQUENCE) <= 2 * NEAR_SEQUENCE ||
           header->timestamp - now->timestamp + NEAR_TIMESTAMP <= 2 * NEAR_TIMESTAMP;
}

void mc_note_failed_turn(mc_turns *turns, uint64_t context, const mc_rtp_header *header, uint32_t frame,
                         uint32_t changed)
{
    mc_turn *now = mc_table_find(turns->latest, context);
    if (!now || (changed < now->frame && continues(now, header)) ||
        mc_is_turn_in_doubt(turns, context, frame))
        return;
    const mc_doubt added = {now->latest_doubt, frame, UINT32_MAX};
    now->latest_doubt = g_array_append_val(turns->doubts, added)->len;
    now->doubt_count++;
}

bool mc_is_turn_in_doubt(const mc_turns *turns, uint64_t context, uint32_t frame)
{
    const mc_turn *now = mc_table_find(turns->latest, context);
    const mc_doubt *found = doubt_at(turns, now ? now->latest_doubt : 0);
    while (found && found->from > frame)
        found = doubt_at(turns, found->earlier);
    return found && frame < found->until;
}
