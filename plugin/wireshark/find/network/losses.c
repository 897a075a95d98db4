#include "find/network/flow.h"

static mcsec_suspicion widen(const mcsec_flow *flow, mcsec_suspicion where)
{
    return flow->channel->has_signalling ? MCSEC_CERTAIN : where;
}

static bool take_remnant(mcsec_stream *piece, mcsec_message *message)
{
    if (!piece || !piece->remnant)
        return false;
    *message =
        (mcsec_message){.input.octets = mc_bytes(piece->remnant), .route = *mcsec_route_of_stream(piece)};
    piece->channel->has_signalling = true;
    return true;
}

static mcsec_moment *moment_shown(mcsec_flow *flow, guint count)
{
    return count ? &g_array_index(flow->pieces, mcsec_piece, count - 1).gap_shown : &flow->head_shown;
}

/* Reports any data that is missing after the first `count` pieces: before the first piece, between two, or
 * after the last. */
static void account(mcsec_flow *flow, guint count, mcsec_suspicion where, bool is_final)
{
    mcsec_ledger *ledger = flow->channel->ledger;
    mcsec_stream *before = mcsec_flow_piece(flow, count - 1);
    mcsec_stream *after = mcsec_flow_piece(flow, count);
    mcsec_moment *shown = moment_shown(flow, count);
    if (after)
        mcsec_stream_weigh_rest(after, is_final);
    mcsec_message message;
    const bool has_front = before && mcsec_stream_remains(before, &message);
    const bool has_message = has_front || take_remnant(after, &message);
    const mc_span pending = before ? mcsec_stream_pending(before) : MC_ABSENT;
    const bool has_gap = before && (after ? after->start : flow->known_end) > mcsec_stream_end(before);
    const bool is_unfinished = has_front || pending.len || (before && before->gathered);
    if (!has_gap && !is_unfinished && !(after && after->has_lost_head))
        return;

    where = mc_shows_mc_traffic(pending) ? MCSEC_CERTAIN : widen(flow, where);
    const mcsec_unread_kind kind =
        (after || has_gap) && !flow->is_cut ? MCSEC_UNREAD_LOST_SEGMENT : MCSEC_UNREAD_CUT;
    if (!is_final) {
        *shown = mcsec_now(ledger);
        mcsec_preview_unread(ledger, kind, where);
    } else {
        /* Report a message's tail at the frame that carried it, even if its preview came later. */
        if (has_message && !is_unfinished)
            *shown = after->remnant_seen;
        else if (!shown->frame)
            *shown = is_unfinished ? before->unit_began : after ? after->began : flow->end_known;
        mcsec_enter_unread(ledger, kind, shown->frame, where);
    }
    if (has_message)
        mcsec_enter_remains(ledger, &message, *shown, is_final);
}

/* Whether the gap after the first `count` pieces is unlikely to be filled by a later segment. */
static bool is_overtaken(const mcsec_flow *flow, guint count, int64_t acknowledged)
{
    const mcsec_stream *before = mcsec_flow_piece(flow, count - 1);
    mcsec_stream *after = mcsec_flow_piece(flow, count);
    if (!after)
        return flow->known_end > mcsec_stream_end(before) &&
               (flow->is_cut || acknowledged > mcsec_stream_end(before) + 1);
    if (after->units || acknowledged >= after->start + !before)
        return true;
    /* Unless it waits for out-of-order segments, Wireshark shows a message's tail as a continuation at once,
     * so the loss is previewed at once too. */
    mcsec_stream_weigh_rest(after, false);
    return after->remnant && !(before && before->reader) && !mcsec_is_on("tcp", "reassemble_out_of_order");
}

void mcsec_preview_losses(mcsec_flow *flow, int64_t acknowledged, mcsec_suspicion where)
{
    for (guint count = flow->has_floor; count <= flow->pieces->len && flow->pieces->len; count++)
        if (!moment_shown(flow, count)->frame && is_overtaken(flow, count, acknowledged))
            account(flow, count, where, false);
}

static void account_for_junk(const mcsec_flow *flow, mcsec_stream *piece, mcsec_suspicion where)
{
    mcsec_ledger *ledger = flow->channel->ledger;
    mcsec_stream_weigh_rest(piece, true);
    if (piece->stray_frame)
        mcsec_enter_unread(ledger, MCSEC_UNREAD_UNKNOWN_CARRIER, piece->stray_frame, MCSEC_CERTAIN);
    else if (piece->opaque_frame)
        mcsec_enter_unread(ledger, MCSEC_UNREAD_UNKNOWN_CARRIER, piece->opaque_frame, widen(flow, where));
    else if (piece->noise_frame)
        mcsec_enter_unread(
            ledger, MCSEC_UNREAD_CHANNEL, piece->noise_frame,
            (mcsec_suspicion){.places = {where.places[0], where.places[1]}, .needs_channel = true});
}

static void settle_pieces(mcsec_flow *flow, guint count, mcsec_suspicion where)
{
    for (guint i = flow->has_floor; i <= count; i++)
        account(flow, i, where, true);
    for (guint i = 0; i < count; i++)
        account_for_junk(flow, mcsec_flow_piece(flow, i), where);
}

void mcsec_settle_first_piece(mcsec_flow *flow, mcsec_suspicion where)
{
    settle_pieces(flow, 1, where);
    mcsec_flow_drop_first(flow);
}

void mcsec_settle_flow(mcsec_flow *flow, mcsec_suspicion where)
{
    if (flow->pieces->len)
        settle_pieces(flow, flow->pieces->len, where);
    else if (flow->end_known.frame)
        mcsec_enter_unread(flow->channel->ledger, flow->is_cut ? MCSEC_UNREAD_CUT : MCSEC_UNREAD_LOST_SEGMENT,
                           flow->end_known.frame, widen(flow, where));
}

void mcsec_look_for_signalling(mcsec_flow *flow)
{
    for (guint i = 0; i < flow->pieces->len; i++) {
        mcsec_stream *piece = mcsec_flow_piece(flow, i);
        mcsec_message message;
        mcsec_stream_weigh_rest(piece, true);
        mcsec_stream_remains(piece, &message);
        take_remnant(piece, &message);
    }
}
