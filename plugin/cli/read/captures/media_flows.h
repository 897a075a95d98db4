/* The flows that are known to be media, whose frames libwireshark need not see: it takes ten times as long
 * over a frame as the core does.
 *
 * A flow is learnt from a frame in which libwireshark found the same datagram as we do. Its other frames have
 * the same headers, but for lengths, counters and checksums, so libwireshark would agree about them too. */
#pragma once

#include "base/host_compat.h"
#include "find/packet.h"

/* A whole datagram that begins as RTP or RTCP, in plain IP or in one tunnel of GTP-U. */
typedef struct {
    uint64_t flow; /* 0 if the frame has no such datagram */
    mcsec_packet packet;
    bool is_in_tunnel;
    mcsec_route tunnel;
} plain_datagram;

typedef struct media_flows media_flows;

/* Its size is fixed: a flow that another has pushed out is learnt again. Free it with g_free(). */
media_flows *media_flows_new(void);
/* Fills in `datagram`, and returns whether its flow is known. */
bool media_flows_match(const media_flows *flows, ws_record *record, plain_datagram *datagram);
/* `media` is what libwireshark found in the frame of `datagram`, and the core took. */
void media_flows_learn(media_flows *flows, const plain_datagram *datagram, const mcsec_datagram *media);
