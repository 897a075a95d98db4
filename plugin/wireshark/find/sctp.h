/* The user data in an SCTP packet. Several messages, or pieces of them, may lie side by side in one, and only
 * the chunk headers say where each ends (RFC 9260 3.3.1, RFC 8260 2.1). */
#pragma once

#include "packet-mcsec.h"

typedef struct {
    mc_span rest;
    uint32_t verification_tag;
} mcsec_sctp_packet;

typedef struct {
    mc_span octets;
    uint64_t identity; /* the same for a retransmission */
    bool begins;       /* a message */
    bool ends;
    bool is_cut;
} mcsec_sctp_data;

void mcsec_register_sctp(void);
/* False if `source` does not hold this frame's SCTP packet. */
bool mcsec_sctp_find(const packet_info *pinfo, tvbuff_t *source, mcsec_sctp_packet *packet);
bool mcsec_sctp_next(mcsec_sctp_packet *packet, mcsec_sctp_data *data);
bool mcsec_sctp_reassembles(void);
/* True only the first time that it is asked of a chunk. */
bool mcsec_sctp_is_new(const mcsec_sctp_data *data);
