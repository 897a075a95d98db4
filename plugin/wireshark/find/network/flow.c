#include "find/network/flow.h"

/* What has been read is kept for a while: to compare retransmissions with, and behind a gap to be read again
 * when that is filled. A gap that is filled later than this counts as a loss. */
enum {
    HISTORY = 32 << 10,
    HISTORY_BEHIND_GAP = 256 << 10,
    SIGNALLING_BEHIND_GAP = 4 << 20,
    PIECES_WITH_HISTORY = 16,
    MAX_MERGES = 256, /* of one piece, which is read again each time */
};

static void clear_piece(void *piece)
{
    mcsec_stream_free(((mcsec_piece *)piece)->stream);
}

void mcsec_flow_init(mcsec_flow *flow, mcsec_channel *channel, unsigned side)
{
    *flow = (mcsec_flow){.channel = channel,
                         .side = side,
                         .pieces = g_array_new(FALSE, FALSE, sizeof(mcsec_piece)),
                         .known_end = INT64_MIN};
    g_array_set_clear_func(flow->pieces, clear_piece);
}

/* How many pieces begin at or before `offset`. */
static guint count_up_to(const mcsec_flow *flow, int64_t offset)
{
    guint count = flow->pieces->len;
    while (count && mcsec_flow_piece(flow, count - 1)->start > offset)
        count--;
    return count;
}

static mcsec_stream *insert_piece(mcsec_flow *flow, guint index, int64_t offset, bool is_anchored)
{
    const mcsec_piece piece = {.stream = mcsec_stream_new(flow->channel, flow->side, offset, is_anchored)};
    /* Skip the rest of a message that began before the gap: its body may enclose another SIP message, which
     * must not be read as a separate one. */
    if (index)
        piece.stream->skip_until = mcsec_stream_next_unit(mcsec_flow_piece(flow, index - 1));
    g_array_insert_val(flow->pieces, index, piece);
    return piece.stream;
}

static void merge_with_next(mcsec_flow *flow, guint index)
{
    mcsec_piece *piece = &g_array_index(flow->pieces, mcsec_piece, index);
    const mcsec_stream *next = mcsec_flow_piece(flow, index + 1);
    if (!next || next->start != mcsec_stream_end(piece->stream) || next->base != next->start ||
        next->merges == MAX_MERGES)
        return;
    piece->gap_shown = piece[1].gap_shown;
    piece->stream->merges = MAX(piece->stream->merges, next->merges + 1);
    mcsec_stream_append(piece->stream, mcsec_stream_octets(next));
    g_array_remove_index(flow->pieces, index + 1);
}

void mcsec_flow_anchor(mcsec_flow *flow, int64_t offset)
{
    if (flow->has_floor || count_up_to(flow, offset - 1))
        return;
    flow->has_floor = true;
    flow->floor = offset;
    insert_piece(flow, 0, offset, true);
    merge_with_next(flow, 0);
}

bool mcsec_flow_contradicts(const mcsec_flow *flow, int64_t offset, mc_span octets)
{
    const mcsec_stream *first = mcsec_flow_piece(flow, 0);
    if (first && first->is_anchored && offset < first->start)
        return true;
    for (guint i = 0; i < flow->pieces->len; i++) {
        const mcsec_stream *piece = mcsec_flow_piece(flow, i);
        const int64_t start = MAX(offset, piece->base);
        const int64_t end = MIN(offset + (int64_t)octets.len, mcsec_stream_end(piece));
        if (start < end &&
            memcmp(octets.at + (start - offset), mcsec_stream_octets(piece).at + (start - piece->base),
                   (size_t)(end - start)) != 0)
            return true;
    }
    return false;
}

static void limit_history(mcsec_flow *flow)
{
    for (guint i = 0; i < flow->pieces->len; i++) {
        mcsec_stream *piece = mcsec_flow_piece(flow, i);
        int64_t limit = (int64_t)2 * HISTORY;
        if (!piece->is_anchored && piece->base == piece->start &&
            flow->pieces->len - i <= PIECES_WITH_HISTORY)
            limit = i && (flow->channel->has_signalling ||
                          mcsec_flow_piece(flow, i - 1)->reader == &mcsec_http_reader)
                        ? SIGNALLING_BEHIND_GAP
                        : HISTORY_BEHIND_GAP;
        if (piece->done - piece->base > limit)
            mcsec_stream_trim(piece, HISTORY);
    }
}

void mcsec_flow_add(mcsec_flow *flow, int64_t offset, mc_span octets)
{
    const int64_t start = offset;
    const int64_t end = offset + (int64_t)octets.len;
    for (offset = flow->has_floor ? MAX(offset, flow->floor) : offset; offset < end;) {
        guint count = count_up_to(flow, offset);
        mcsec_stream *piece = mcsec_flow_piece(flow, count - 1);
        if (!piece || mcsec_stream_end(piece) < offset) {
            flow->channel->has_gap = flow->channel->has_gap || flow->pieces->len;
            piece = insert_piece(flow, count++, offset, false);
        }
        if (mcsec_stream_end(piece) == offset) {
            const mcsec_stream *next = mcsec_flow_piece(flow, count);
            const int64_t stop = next ? MIN(end, next->start) : end;
            mcsec_stream_append(piece, mc_octets(octets.at + (offset - start), (size_t)(stop - offset)));
            merge_with_next(flow, count - 1);
        }
        offset = mcsec_stream_end(piece);
    }
    if (flow->pieces->len && flow->known_end <= mcsec_stream_end(mcsec_flow_last(flow))) {
        g_array_index(flow->pieces, mcsec_piece, flow->pieces->len - 1).gap_shown.frame = 0;
        flow->end_known.frame = 0;
    }
    limit_history(flow);
}

void mcsec_flow_reach(mcsec_flow *flow, int64_t offset)
{
    flow->known_end = MAX(flow->known_end, offset);
    if (!flow->end_known.frame && (!flow->pieces->len || offset > mcsec_stream_end(mcsec_flow_last(flow))))
        flow->end_known = mcsec_now(flow->channel->ledger);
}

bool mcsec_flow_has_gap(const mcsec_flow *flow)
{
    return flow->pieces->len > 1 ||
           (flow->pieces->len && flow->known_end > mcsec_stream_end(mcsec_flow_last(flow)));
}

uint32_t mcsec_flow_sealed(const mcsec_flow *flow)
{
    uint32_t count = flow->sealed_before;
    for (guint i = 0; i < flow->pieces->len; i++)
        count += mcsec_flow_piece(flow, i)->sealed;
    return count;
}

void mcsec_flow_drop_first(mcsec_flow *flow)
{
    flow->sealed_before += mcsec_flow_piece(flow, 0)->sealed;
    flow->has_floor = true;
    flow->floor = mcsec_flow_piece(flow, 1)->start;
    g_array_remove_index(flow->pieces, 0);
}

void mcsec_flow_forget_history(mcsec_flow *flow)
{
    for (guint i = 0; i < flow->pieces->len; i++)
        mcsec_stream_trim(mcsec_flow_piece(flow, i), 0);
}
