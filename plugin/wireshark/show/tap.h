/* The tap that feeds the statistics. */
#pragma once

#include "result/media.h"
#include "show/packet-mcsec.h"

#define MCSEC_TAP "mcsec"

/* It has a result, a finding or a stream. */
typedef struct {
    const mc_result *result;          /* of a SIP message, or of an HTTP body with MC content */
    const mc_stream_finding *finding; /* that this frame is the first to draw */
    const mc_stream *stream;          /* of a media packet, which the next two are about */
    mc_status status;
    mc_reason reason;
} mcsec_tapped;

void mcsec_register_tap(void);
/* Queues a copy, if anything listens. */
void mcsec_tap(packet_info *pinfo, const mcsec_tapped *tapped);

/* tshark's -z mcsec,stat and the dialog in the Telephony menu. */
void mcsec_register_statistics(void);
