/* One direction of a connection: the pieces of it that the capture has, and the gaps between them. */
#pragma once

#include "find/readers/key_log.h"
#include "find/readers/stream.h"

typedef struct {
    mcsec_stream *stream;
    mcsec_moment gap_shown; /* the frame with a preview of the gap after it; else 0 */
} mcsec_piece;

typedef struct {
    mcsec_channel *channel;
    unsigned side;
    GArray *pieces;          /* in order */
    int64_t floor;           /* all below it has been accounted for */
    int64_t known_end;       /* how far the sender is known to have come */
    mcsec_moment end_known;  /* the frame that first showed more than was captured */
    mcsec_moment head_shown; /* the frame with a preview of what is lost before the first piece; else 0 */
    bool has_floor;
    bool is_cut;            /* a segment was captured only in part */
    uint32_t sealed_before; /* in pieces that are gone */
} mcsec_flow;

void mcsec_flow_init(mcsec_flow *flow, mcsec_channel *channel, unsigned side);

static inline mcsec_stream *mcsec_flow_piece(const mcsec_flow *flow, guint index)
{
    return index < flow->pieces->len ? g_array_index(flow->pieces, mcsec_piece, index).stream : NULL;
}

static inline mcsec_stream *mcsec_flow_last(const mcsec_flow *flow)
{
    return mcsec_flow_piece(flow, flow->pieces->len - 1);
}

/* The stream begins here. */
void mcsec_flow_anchor(mcsec_flow *flow, int64_t offset);
/* Whether these octets differ from what the flow has at that place, or lie before its beginning. */
bool mcsec_flow_contradicts(const mcsec_flow *flow, int64_t offset, mc_span octets);
void mcsec_flow_add(mcsec_flow *flow, int64_t offset, mc_span octets);
/* The sender is known to have sent all before `offset`. */
void mcsec_flow_reach(mcsec_flow *flow, int64_t offset);
bool mcsec_flow_has_gap(const mcsec_flow *flow);
uint32_t mcsec_flow_sealed(const mcsec_flow *flow);
/* Forgets the first piece, which has been accounted for. */
void mcsec_flow_drop_first(mcsec_flow *flow);
/* Frees what is kept only in case a segment comes late or again. */
void mcsec_flow_forget_history(mcsec_flow *flow);

/* Reports a flow's missing data to the ledger. `where` says when its connection counts as signalling.
 * Previews the gaps that are unlikely to be filled: the receiver has acknowledged all up to `acknowledged`.
 */
void mcsec_preview_losses(mcsec_flow *flow, int64_t acknowledged, mcsec_suspicion where);
/* Looks for signalling in the unfinished parts of a flow, before it or its reverse is settled. */
void mcsec_look_for_signalling(mcsec_flow *flow);
/* Reports the gap after the first piece as lost, and drops that piece. */
void mcsec_settle_first_piece(mcsec_flow *flow, mcsec_suspicion where);
/* Call when the flow has ended: reports all its gaps as lost. */
void mcsec_settle_flow(mcsec_flow *flow, mcsec_suspicion where);

/* What Wireshark has decrypted or decompressed of a connection, and which frames it has not. */
typedef struct mcsec_opened mcsec_opened;

mcsec_opened *mcsec_opened_new(const mcsec_channel *outer, mcsec_key_log *key_log);
/* Call for each segment once `outer` has it. `sealed_before` is the flow's count of records before that. */
void mcsec_opened_read(mcsec_opened *opened, const mcsec_flow *outer, uint32_t sealed_before,
                       const mcsec_packet *segment, mcsec_suspicion where);
/* Call when the connection has ended. Returns `where`, widened if the connection turned out to carry
 * signalling. */
mcsec_suspicion mcsec_opened_finish(mcsec_opened *opened, const mcsec_flow *outer_flows,
                                    mcsec_suspicion where);
void mcsec_opened_forget_history(mcsec_opened *opened);
