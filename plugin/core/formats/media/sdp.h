/* Where an SDP body says that media is to be sent (RFC 8866, TS 24.380 4.3). */
#pragma once

#include "base/endpoint.h"

typedef enum {
    MC_CODEC_UNKNOWN, /* nothing names it */
    MC_CODEC_PCMU,
    MC_CODEC_PCMA,
    MC_CODEC_AMR,
    MC_CODEC_AMR_WB,
    MC_CODEC_OTHER,
} mc_codec_kind;

typedef struct {
    mc_codec_kind kind;
    uint32_t clock_rate; /* 0 if it is not known */
    bool is_video;
    bool is_octet_aligned; /* AMR's second payload format (RFC 4867 4.4) */
    bool is_signal;        /* DTMF or comfort noise, which go beside a codec */
    bool is_elaborate;     /* several channels; or AMR with CRCs, robust sorting or interleaving */
} mc_codec;

/* The parameters of floor and transmission control (TS 24.380 12.1.2, TS 24.581 12.1.2). */
typedef enum {
    MC_OPTION_QUEUEING,
    MC_OPTION_PRIORITY,
    MC_OPTION_RECEPTION_PRIORITY,
    MC_OPTION_GRANTED,
    MC_OPTION_IMPLICIT_REQUEST,
    MC_OPTION_NO_FLOOR_CONTROL,
    MC_OPTION_FLOOR_SSRC,
    MC_OPTION_TRANSMISSION_SSRC,
    MC_OPTION_SSRC, /* from here on, an answer may have them unasked (14.4) */
    MC_OPTION_AUDIO_SSRC,
    MC_OPTION_VIDEO_SSRC,
    MC_OPTION_COUNT,
} mc_floor_option;

extern const char *const mc_floor_option_names[MC_OPTION_COUNT];

typedef struct {
    mc_endpoint end;
    bool is_present;      /* there is a section for floor control */
    uint32_t options;     /* a bit for each mc_floor_option */
    uint32_t floor_ssrc;  /* that the peer is to send floor control with; 0 if none is stated */
    uint32_t talker_ssrc; /* of the voice after an implicit request; likewise */
} mc_floor_terms;

typedef struct {
    mc_endpoint end;     /* with no address if that is a host's name */
    mc_endpoint control; /* of its RTCP; the same as `end` if it has none beside it */
    mc_floor_terms floor;
    mc_span lines; /* from its m= on */
} mc_sdp_media;

typedef struct {
    mc_span rest;
    mc_sdp_media session; /* what holds unless a media section says otherwise */
} mc_sdp_reader;

/* The next media section that is not declined. Start with only `rest` set. */
bool mc_sdp_next(mc_sdp_reader *reader, mc_sdp_media *media);
/* Whether a section is for floor or transmission control (TS 24.380 4.3, TS 24.581 4.3). */
bool mc_sdp_has_floor(mc_span body);
/* Takes the next payload type that a=rtpmap names off the front of `rest`, which starts as the lines. */
bool mc_sdp_next_codec(const mc_sdp_media *media, mc_span *rest, uint8_t *type, mc_codec *codec);
/* What RFC 3551 6 assigns to a payload type. */
mc_codec mc_static_codec(uint8_t type);

static inline bool mc_has_option(uint32_t options, mc_floor_option option)
{
    return options >> option & 1;
}
