/* A SIP message, an HTTP body or a datagram that has been found, ready for the core. */
#pragma once

#include "find/route.h"
#include "session.h"

typedef struct mcsec_message {
    struct mcsec_message *next;
    mc_input input;
    mcsec_route route;
    nstime_t time;
    bool is_ordinary; /* known to have no MC content */
    bool is_preview;  /* it looks incomplete, but a later frame may complete it */
} mcsec_message;

typedef MC_LIST(mcsec_message) mcsec_messages;

typedef struct {
    uint32_t frame;
    nstime_t time;
} mcsec_moment;

/* A UDP payload that begins as RTP or RTCP does, and has no SIP message in it. */
typedef struct {
    mc_span octets;
    const mcsec_route *route;
    mcsec_moment when;
    bool is_cut;
    bool is_in_copy; /* the frame is marked as our decrypted copy */
} mcsec_datagram;

/* What the core has made of a datagram. */
typedef enum {
    MCSEC_MEDIA_NONE,   /* some or all of it is not MC media */
    MCSEC_MEDIA_UNREAD, /* likewise, though it is on a call's channel */
    MCSEC_MEDIA_UNPROVEN,
    MCSEC_MEDIA_GOOD,
} mcsec_media;

typedef void (*mcsec_packet_taker)(const mc_datagram *datagram, const mc_packet *packet, void *context);

/* Gives the datagram to the core, and each packet of MC media in it to `take`. */
mcsec_media mcsec_open_datagram(mc_session *session, const mcsec_datagram *found, bool is_first_visit,
                                mcsec_packet_taker take, void *context);

/* The messages and unread data found in one frame. They live as long as the frame's pool. */
typedef struct {
    mcsec_messages messages;
    uint32_t unread_kinds; /* a bit for each mcsec_unread_kind */
} mcsec_frame;

/* Fills in the input's frame, time and addresses. A message that has its own time keeps it. */
void mcsec_stamp_message(mcsec_message *message, mcsec_moment when);
/* One block, with all that the message points to. With no allocator, free it with g_free(). */
mcsec_message *mcsec_copy_message(wmem_allocator_t *allocator, const mcsec_message *message);

static inline mc_span mcsec_octets_of(tvbuff_t *tvb)
{
    const unsigned length = tvb_captured_length(tvb);
    return length ? mc_octets(tvb_get_ptr(tvb, 0, (int)length), length) : MC_ABSENT;
}

/* The first index whose frame is not before `frame`. Each element begins with its frame, and they are sorted.
 */
guint mcsec_first_of_frame(const void *array, guint count, size_t stride, uint32_t frame);

static inline guint mcsec_seek_frame(GArray *array, uint32_t frame)
{
    return mcsec_first_of_frame(array->data, array->len, g_array_get_element_size(array), frame);
}

/* Goes through the elements of that frame in such a GArray. */
#define MCSEC_EACH_OF_FRAME(index, array, frame) \
    for (guint index = mcsec_seek_frame(array, frame), end = mcsec_seek_frame(array, (frame) + 1); \
         (index) < end; (index)++)
/* A capture may claim any time, so this is bounded. */
int64_t mcsec_microseconds(nstime_t time);
