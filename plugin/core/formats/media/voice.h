/* The payloads of voice: G.711, and AMR and AMR-WB in both payload formats (RFC 4867 4.3, 4.4). */
#pragma once

#include "formats/media/sdp.h"

enum {
    MC_AMR_NO_DATA = 15 << 3 | 4, /* the stored frame that stands for 20 ms of nothing */
    MC_AMR_MAX_FRAMES = 64,       /* in one packet */
};

/* As it is stored in a file (RFC 4867 5.3): an octet with its type, and then its bits. */
typedef struct {
    uint8_t size;
    uint8_t octets[61];
} mc_amr_frame;

typedef struct {
    size_t count;
    bool is_tidy;    /* every reserved and padding bit is zero */
    bool has_speech; /* that is not marked as damaged */
    mc_amr_frame frames[MC_AMR_MAX_FRAMES];
} mc_amr_payload;

/* False unless the table of contents has only known types, and accounts for every octet. */
bool mc_amr_parse(mc_span payload, mc_codec codec, mc_amr_payload *parsed);
/* The 16-bit sample that an octet of PCMU or PCMA stands for. */
int16_t mc_g711_sample(mc_codec_kind law, uint8_t octet);
