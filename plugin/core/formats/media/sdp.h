/* Where an SDP body says that media is to be sent (RFC 8866, TS 24.380 4.3). */
#pragma once

#include "base/endpoint.h"

typedef struct {
    mc_endpoint end;
    uint16_t control_port; /* of its RTCP */

    uint32_t floor_ssrc; /* that the peer is to send floor control with; 0 if none is stated */
} mc_sdp_media;

typedef struct {
    mc_span rest;
    mc_sdp_media session; /* what holds unless a media section says otherwise */
} mc_sdp_reader;

/* The next media section that runs over UDP. Start with only `rest` set. */
bool mc_sdp_next(mc_sdp_reader *reader, mc_sdp_media *media);
/* Whether a section is for floor or transmission control (TS 24.380 4.3, TS 24.581 4.3). */
bool mc_sdp_has_floor(mc_span body);
