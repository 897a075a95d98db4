#include "open/media/grants.h"

/* Servers assign SSRCs each by itself, so a grant holds only at the two ends of its floor message. */
static uint64_t place_of(const mc_endpoint *end, uint32_t ssrc)
{
    return mc_mix(mc_hash_host(end), ssrc);
}

/* Calls may share their ports, and then differ in the SSRC of floor control (TS 24.380 4.3). */
static uint32_t channel_of(const mc_datagram *datagram, const mc_floor_message *message)
{
    return (uint32_t)mc_mix(mc_hash_ports(&datagram->sender, &datagram->receiver), message->ssrc);
}

static uint64_t hosts_of(const mc_endpoint *one, const mc_endpoint *other)
{
    return mc_hash_host(one) + mc_hash_host(other);
}

static uint32_t frame_of_freeing(const mc_media *media, uint64_t channel_or_hosts)
{
    const uint32_t *frame = mc_table_find(media->freeings, channel_or_hosts);
    return frame ? *frame : 0;
}

static bool holds(const mc_media *media, const mc_grant *grant)
{
    return grant && grant->frame && frame_of_freeing(media, grant->channel) <= grant->frame;
}

static const mc_grant *latest_grant(const mc_media *media, const mc_endpoint *sender,
                                    const mc_endpoint *receiver, uint32_t ssrc)
{
    const mc_grant *grant = mc_table_find(media->grants, place_of(receiver, ssrc));
    return grant ? grant : mc_table_find(media->grants, place_of(sender, ssrc));
}

const mc_grant *mc_find_grant(const mc_media *media, const mc_endpoint *sender, const mc_endpoint *receiver,
                              uint32_t ssrc)
{
    const mc_grant *grant = media->grant_count ? latest_grant(media, sender, receiver, ssrc) : NULL;
    return holds(media, grant) ? grant : NULL;
}

uint32_t mc_last_floor_change(const mc_media *media, const mc_stream *stream)
{
    const mc_grant *grant = latest_grant(media, &stream->sender, &stream->receiver, stream->ssrc);
    const uint32_t freed = frame_of_freeing(media, hosts_of(&stream->sender, &stream->receiver));
    return grant ? MAX(MAX(grant->frame, frame_of_freeing(media, grant->channel)), freed) : freed;
}

static void note_grant(mc_media *media, const mc_endpoint *end, const mc_floor_talker *talker, mc_grant made)
{
    mc_grant *grant = mc_table_insert(media->grants, place_of(end, talker->ssrc));
    /* Floor Taken is repeated, and every listener gets its own copy. */
    if (holds(media, grant) && g_strcmp0(mc_media_text(media, grant->user), talker->user) == 0)
        return;
    made.user = talker->user ? mc_media_keep_text(media, mc_str(talker->user)) : 0;
    *grant = made;
    media->grant_count++;
}

/* Floor Granted seldom names its user, but it does end the last talker's claim to the SSRC. */
void mc_note_floor(mc_media *media, const mc_datagram *datagram, const mc_floor_message *message,
                   uint32_t call)
{
    const mc_grant made = {.call = call,
                           .channel = channel_of(datagram, message),
                           .frame = datagram->frame,
                           .second = (uint32_t)(datagram->time / G_USEC_PER_SEC)};
    if (message->event == MC_FLOOR_FREED || message->event == MC_FLOOR_IDLE) {
        *(uint32_t *)mc_table_insert(media->freeings, made.channel) = made.frame;
        *(uint32_t *)mc_table_insert(media->freeings, hosts_of(&datagram->sender, &datagram->receiver)) =
            made.frame;
    } else if (message->event == MC_FLOOR_TAKEN || message->event == MC_FLOOR_GRANTED) {
        MC_EACH (const mc_floor_talker, talker, message->talkers) {
            note_grant(media, &datagram->sender, talker, made);
            note_grant(media, &datagram->receiver, talker, made);
        }
    }
}
