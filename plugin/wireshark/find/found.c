#include "find/found.h"

mcsec_message *mcsec_copy_message(wmem_allocator_t *allocator, const mcsec_message *message)
{
    const mc_input *input = &message->input;
    mcsec_message *copy = wmem_alloc(allocator, sizeof *copy + input->octets.len + input->octets_after +
                                                    input->content_type.len + input->content_encoding.len +
                                                    input->url.len + input->location.len);
    *copy = *message;
    copy->next = NULL;
    copy->input.octets.len += input->octets_after;
    mc_span *const spans[] = {&copy->input.content_type, &copy->input.content_encoding, &copy->input.url,
                              &copy->input.location, &copy->input.octets};
    char *room = (char *)(copy + 1);
    for (size_t i = 0; i < G_N_ELEMENTS(spans); i++) {
        if (spans[i]->at)
            spans[i]->at = memcpy(room, spans[i]->at, spans[i]->len);
        room += spans[i]->len;
    }
    copy->input.octets.len = input->octets.len;
    return copy;
}

guint mcsec_first_of_frame(const void *array, guint count, size_t stride, uint32_t frame)
{
    guint low = 0;
    for (guint high = count; low < high;) {
        const guint middle = low + (high - low) / 2;
        if (*(const uint32_t *)(const void *)((const char *)array + middle * stride) < frame)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

int64_t mcsec_microseconds(nstime_t time)
{
    const int64_t limit = INT64_MAX / G_USEC_PER_SEC / 4;
    return CLAMP((int64_t)time.secs, -limit, limit) * G_USEC_PER_SEC + time.nsecs / 1000;
}

void mcsec_stamp_message(mcsec_message *message, mcsec_moment when)
{
    if (nstime_is_zero(&message->time))
        message->time = when.time;
    message->input.frame = when.frame;
    message->input.time = mcsec_microseconds(message->time);
    message->input.sender = message->route.source;
    message->input.receiver = message->route.destination;
}

mcsec_media mcsec_open_datagram(mc_session *session, const mcsec_datagram *found, bool is_first_visit,
                                mcsec_packet_taker take, void *context)
{
    mc_datagram rest = {.octets = found->octets,
                        .is_cut = found->is_cut,
                        .is_decrypted_copy = found->is_in_copy,
                        .is_first_visit = is_first_visit,
                        .frame = found->when.frame,
                        .sender = found->route->source,
                        .receiver = found->route->destination,
                        .time = mcsec_microseconds(found->when.time)};
    bool is_good = true;
    for (mc_packet packet; rest.octets.len && mc_next_packet(session, &rest, &packet);) {
        is_good = is_good && packet.status == MC_GOOD;
        take(&rest, &packet, context);
        mc_packet_clear(&packet);
    }
    if (rest.octets.len)
        return rest.is_on_channel ? MCSEC_MEDIA_UNREAD : MCSEC_MEDIA_NONE;
    return is_good ? MCSEC_MEDIA_GOOD : MCSEC_MEDIA_UNPROVEN;
}
