#include "formats/media/voice.h"

enum {
    RESERVED = -1,
    NARROW_SID = 8,
    WIDE_SID = 9,
};

/* The bits of each frame type (TS 26.101 table 1a, TS 26.201 table 2). */
static const int16_t frame_bits[2][16] = {
    {95, 103, 118, 134, 148, 159, 204, 244, 39, RESERVED, RESERVED, RESERVED, RESERVED, RESERVED, RESERVED,
     0},
    {132, 177, 253, 285, 317, 365, 397, 461, 477, 40, RESERVED, RESERVED, RESERVED, RESERVED, 0, 0},
};

typedef struct {
    mc_span octets;
    size_t at; /* in bits; past the end they read as zeros */
    bool has_stray_bits;
} bit_reader;

/* At most 8. */
static unsigned read_bits(bit_reader *in, unsigned count)
{
    const mc_span pair = mc_head(mc_skip(in->octets, in->at / 8), 2);
    const unsigned window = (unsigned)mc_big_endian(pair) << (pair.len == 1 ? 8 : 0);
    const unsigned value = window >> (16 - in->at % 8 - count) & ((1U << count) - 1);
    in->at += count;
    return value;
}

static void skip_padding(bit_reader *in, bool is_due)
{
    if (is_due && read_bits(in, (8 - in->at % 8) % 8))
        in->has_stray_bits = true;
}

bool mc_amr_parse(mc_span payload, mc_codec codec, mc_amr_payload *parsed)
{
    const bool is_wide = codec.kind == MC_CODEC_AMR_WB;
    bit_reader in = {.octets = payload, .at = 4}; /* after the mode request */
    skip_padding(&in, codec.is_octet_aligned);
    parsed->count = 0;
    parsed->has_speech = false;
    for (bool has_more = true; has_more;) {
        has_more = read_bits(&in, 1);
        const unsigned type = read_bits(&in, 4);
        const unsigned is_intact = read_bits(&in, 1);
        skip_padding(&in, codec.is_octet_aligned);
        if (frame_bits[is_wide][type] == RESERVED || parsed->count == MC_AMR_MAX_FRAMES)
            return false;
        parsed->has_speech |= is_intact && type < (is_wide ? WIDE_SID : NARROW_SID);
        parsed->frames[parsed->count++] = (mc_amr_frame){1, {(uint8_t)(type << 3 | is_intact << 2)}};
    }
    for (mc_amr_frame *frame = parsed->frames; frame < parsed->frames + parsed->count; frame++) {
        for (int left = frame_bits[is_wide][frame->octets[0] >> 3]; left > 0; left -= 8) {
            const unsigned count = (unsigned)MIN(left, 8);
            frame->octets[frame->size++] = (uint8_t)(read_bits(&in, count) << (8 - count));
        }
        skip_padding(&in, codec.is_octet_aligned);
    }
    skip_padding(&in, true);
    parsed->is_tidy = !in.has_stray_bits;
    return in.at / 8 == payload.len;
}

int16_t mc_g711_sample(mc_codec_kind law, uint8_t octet)
{
    const unsigned code = octet ^ (law == MC_CODEC_PCMA ? 0x55U : 0xffU);
    const unsigned segment = code >> 4 & 7;
    const int step = (int)(code & 15);
    const int size = law == MC_CODEC_PCMU ? ((step * 8 + 132) << segment) - 132
                     : segment            ? (step * 8 + 132) << segment
                                          : step * 16 + 8;
    return (int16_t)(octet & 0x80 ? size : -size);
}
