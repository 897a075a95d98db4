/* Where an SDP body says that media is to be sent (RFC 8866, TS 24.380 4.3). */
#pragma once

#include "base/span.h"

typedef struct {
    uint8_t address_size; /* 4 or 16; 0 if there is no IP address */
    uint8_t address[16];
    uint16_t port;
    uint16_t control_port; /* of its RTCP */
    bool has_floor_ssrc;
    uint32_t floor_ssrc; /* that the peer is to send floor control with */
} mc_sdp_media;

typedef struct {
    mc_span rest;
    mc_sdp_media session; /* what holds unless a media section says otherwise */
} mc_sdp_reader;

/* The next media section that runs over UDP. Start with only `rest` set. */
bool mc_sdp_next(mc_sdp_reader *reader, mc_sdp_media *media);
