/* RTP and RTCP (RFC 3550), and where SRTP with AES-GCM puts its trailer (RFC 7714, RFC 4771). */
#pragma once

#include "base/crypto.h"

enum {
    MC_RTCP_HEADER_SIZE = 8,
    MC_RTCP_APP_HEADER_SIZE = 12,
    MC_RTCP_APP = 204,
    MC_WORD_SIZE = 4,
};

typedef struct {
    bool is_control; /* RTCP */
    uint8_t type;    /* RTP's payload type, or the first RTCP packet's type */
    bool has_marker;
    uint16_t sequence;
    uint32_t timestamp;
    uint32_t ssrc;
    size_t size; /* with CSRCs and the extension, which SRTP leaves in clear */
} mc_rtp_header;

/* What follows the tag. */
typedef struct {
    uint8_t mki_size; /* 4, or 8 for a GMK-ID with a GUK-ID; 0 if there is none */
    bool has_roc;
} mc_trailer_form;

/* A packet taken apart by one form. */
typedef struct {
    mc_span body; /* from the header to the tag */
    mc_span tag;
    mc_span index_word; /* of SRTCP: the E bit and the index */
    uint32_t key_id;
    uint32_t guk_id; /* 0 unless the MKI has 8 octets */
    uint32_t index;  /* of SRTCP; or the roll-over counter, if the form has it */
    mc_trailer_form form;
    bool is_encrypted;
} mc_srtp;

static inline uint32_t mc_word_at(const char *at)
{
    uint32_t word;
    memcpy(&word, at, sizeof word);
    return GUINT32_FROM_BE(word);
}

/* The packet index with that sequence number that is nearest to `known` (RFC 3711 3.3.1). */
static inline uint64_t mc_nearest_index(uint64_t known, uint16_t sequence)
{
    const int64_t nearest = (int64_t)known + (int16_t)(uint16_t)(sequence - known);
    return nearest < 0 ? sequence : (uint64_t)nearest;
}

/* False if the datagram cannot be RTP or RTCP. */
bool mc_rtp_parse(mc_span datagram, mc_rtp_header *header);
/* What lies between the header and the padding of clear RTP. Absent if the padding cannot be right. */
mc_span mc_rtp_payload(mc_span packet, const mc_rtp_header *header);
/* The same for RTP, whatever its payload type. */
bool mc_rtp_parse_as_data(mc_span datagram, mc_rtp_header *header);
/* RTP with nothing in it, which only keeps a NAT open (RFC 6263 4). */
bool mc_is_keep_alive(mc_span datagram, const mc_rtp_header *header);
/* The size of the first packet of RTP, if a network card has joined several of a stream; else all of it. */
size_t mc_first_rtp_size(mc_span datagram, const mc_rtp_header *header);
/* Of a datagram that is neither RTP nor RTCP: only what would be its SSRC. False if it is too short for one.
 */
bool mc_rtp_salvage(mc_span datagram, bool is_control, mc_rtp_header *header);
/* False if the packet is too short for that form. */
bool mc_srtp_split(mc_span datagram, const mc_rtp_header *header, mc_trailer_form form, mc_srtp *packet);
/* The size that the RTCP packet at the front gives itself; 0 if there is none, or it runs past the end. */
size_t mc_rtcp_size(mc_span octets);
/* Whether the octets are RTCP packets from end to end. */
bool mc_is_whole_rtcp(mc_span octets);
/* The size of the first SRTCP packet, if the datagram has several that each have a trailer; else all of it.
 */
size_t mc_first_srtcp_size(mc_span datagram);
