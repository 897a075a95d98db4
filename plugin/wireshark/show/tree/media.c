#include "show/tree/sections.h"

/* An expert item for each of a million packets would bury all others, so a stream gets one for each reason. A
 * key that was learnt since the first visit may have changed the reason. */
static bool is_first_for_reason(const mc_packet *packet, uint32_t frame)
{
    const uint32_t *firsts = packet->stream->first_frames;
    return frame == firsts[firsts[packet->reason] ? packet->reason : packet->stream->unverified_reason];
}

/* A frame may hold several packets of one stream. */
static bool is_new_in_frame(packet_info *pinfo, const mc_stream *stream, const mc_stream_finding *finding)
{
    const uint32_t key = (stream->number + 1) * MC_RULE_COUNT + finding->first.rule;
    if (p_get_proto_data(pinfo->pool, pinfo, proto_mcsec, key))
        return false;
    p_add_proto_data(pinfo->pool, pinfo, proto_mcsec, key, (void *)finding);
    return true;
}

static ws_wmem_result free_arena(wmem_allocator_t *pool G_GNUC_UNUSED, wmem_cb_event_t event G_GNUC_UNUSED,
                                 void *arena)
{
    mc_arena_free(arena);
    return false;
}

/* The frame's pool frees it, even if adding to the tree throws. */
static mc_arena *new_arena(packet_info *pinfo)
{
    mc_arena *arena = mc_arena_new();
    wmem_register_callback(pinfo->pool, free_arena, arena);
    return arena;
}

static const char *status_text(const mc_packet *packet)
{
    return packet->status == MC_CLEAR ? "not protected" : mc_statuses[packet->status].name;
}

static const char *talker_of(const mc_packet *packet)
{
    return packet->status == MC_GOOD ? packet->stream->talker : NULL;
}

static void add_info_column(const mcsec_view *view, const mc_packet *packet)
{
    column_info *columns = view->pinfo->cinfo;
    const mc_finding *worst = NULL;
    MC_EACH (const mc_stream_finding, finding, packet->stream->findings)
        if (finding->frame == view->pinfo->num &&
            finding->first.severity > (worst ? worst->severity : MC_NOTE))
            worst = &finding->first;
    const char *remark = worst ? mc_rules[worst->rule].name : NULL;
    if (packet->reason)
        remark = mc_reasons[packet->reason].name;
    const char *talker = packet->floor.count ? NULL : talker_of(packet);
    /* Of a sealed floor message Wireshark can say only "Application specific", and the Flow Graph has room
     * for no more than the column's first words. */
    if (packet->floor.count && packet->is_encrypted)
        col_clear(columns, COL_INFO);
    const char *before = col_get_text(columns, COL_INFO);
    col_append_lstr(columns, COL_INFO, before && *before ? " [MC: " : "[MC: ", status_text(packet),
                    remark ? ", " : "", remark ? remark : "", talker ? "] " : "]",
                    talker ? mcsec_printable(view, talker) : "", COL_ADD_LSTR_TERMINATOR);
    MC_EACH (const mc_floor_message, message, packet->floor)
        col_append_lstr(columns, COL_INFO, message == packet->floor.first ? " " : "; ",
                        mcsec_printable(view, mc_describe_floor(packet->arena, message)),
                        COL_ADD_LSTR_TERMINATOR);
    if (packet->header.is_control)
        col_set_fence(columns, COL_INFO);
}

static proto_tree *add_top(const mcsec_view *view, proto_tree *tree, const mc_packet *packet)
{
    proto_item *top = proto_tree_add_item(tree, proto_mcsec, view->tvb, 0, -1, ENC_NA);
    if (view->has_labels) {
        const mc_key_use *key = &packet->stream->key;
        proto_item_set_text(top, "MC security: %s, %s", mc_stream_kinds[packet->stream->kind].text,
                            status_text(packet));
        if (key->name.kind == MC_NAME_ID)
            proto_item_append_text(top, ", %s %08x", mc_key_type_names[key->type], key->name.id);
        if (packet->floor.count)
            proto_item_append_text(top, ", %s", packet->floor.first->title);
        else if (talker_of(packet))
            proto_item_append_text(top, ", %s", mcsec_printable(view, talker_of(packet)));
    }
    return proto_item_add_subtree(top, mcsec_ett[ETT_MCSEC]);
}

static proto_item *add_status(const mcsec_view *view, proto_tree *tree, const mc_packet *packet)
{
    proto_item *status = mcsec_add_number(view, tree, mcsec_hf.media_status, packet->tag, packet->status);
    proto_item *reason = mcsec_add_number(view, tree, mcsec_hf.media_reason, packet->tag, packet->reason);
    if (packet->reason)
        mcsec_add_media_step(view, tree, new_arena(view->pinfo), packet);
    else
        proto_item_set_hidden(reason);
    return status;
}

/* A finding stands on the frame that first draws it. Later bad packets get only an expert item. */
static void add_findings(const mcsec_view *view, proto_tree *tree, proto_item *status,
                         const mc_packet *packet)
{
    packet_info *pinfo = view->pinfo;
    bool is_bad_unsaid = packet->status == MC_BAD;
    MC_EACH (const mc_stream_finding, found, packet->stream->findings) {
        if (found->frame != pinfo->num || !is_new_in_frame(pinfo, packet->stream, found))
            continue;
        mc_finding finding = found->first;
        finding.wire = view->octets;
        mcsec_add_finding(view, tree, &finding, mcsec_stream_expert(finding.rule, finding.severity));
        mcsec_tap(pinfo, &(mcsec_tapped){.finding = &found->first});
        is_bad_unsaid = is_bad_unsaid && finding.rule != MC_RULE_MEDIA_BAD;
    }
    if (is_bad_unsaid)
        expert_add_info(pinfo, status, &mcsec_ei.rules[MC_RULE_MEDIA_BAD]);
    if (packet->status == MC_UNVERIFIED && is_first_for_reason(packet, pinfo->num))
        expert_add_info_format(pinfo, status, &mcsec_ei.reasons[packet->reason], "Unverified stream: %s",
                               mc_explain_media(new_arena(pinfo), packet->stream, packet->reason));
}

static void add_stream(const mcsec_view *view, proto_tree *tree, const mc_packet *packet)
{
    const mc_stream *stream = packet->stream;
    const mc_span ssrc = mc_head(
        mc_skip(view->octets, packet->header.is_control ? MC_WORD_SIZE : 2 * MC_WORD_SIZE), MC_WORD_SIZE);
    mcsec_add_text(view, tree, mcsec_hf.media_talker, packet->mki, talker_of(packet));
    proto_item *line = mcsec_add_number(view, tree, mcsec_hf.media_stream, MC_ABSENT, stream->number);
    tree = proto_item_add_subtree(line, mcsec_ett[ETT_MEDIA]);
    mcsec_add_text(view, tree, mcsec_hf.media_kind, MC_ABSENT, mc_stream_kinds[stream->kind].name);
    proto_tree_add_uint(tree, mcsec_hf.media_ssrc, MCSEC_AT(view, ssrc), packet->header.ssrc);
    if (packet->has_whole_index)
        proto_item_set_generated(
            proto_tree_add_uint64(tree, mcsec_hf.media_index, MCSEC_AT(view, MC_ABSENT), packet->index));
    if (packet->mki.len)
        proto_tree_add_item(tree, mcsec_hf.media_mki, MCSEC_AT(view, packet->mki), ENC_NA);
    if (stream->guk_id)
        mcsec_add_number(view, tree, mcsec_hf.media_guk_id, packet->mki, stream->guk_id);
    if (packet->status == MC_GOOD)
        mcsec_add_text(view, tree, mcsec_hf.media_variant, MC_ABSENT, stream->variant);
}

static void add_key(const mcsec_view *view, proto_tree *tree, const mc_packet *packet)
{
    const mc_key_use *key = &packet->stream->key;
    if (key->name.kind != MC_NAME_ID)
        return;
    const mc_span id = mc_head(packet->mki, MC_WORD_SIZE);
    proto_item *line = proto_tree_add_item(tree, mcsec_hf.key, MCSEC_AT(view, id), ENC_NA);
    const bool is_loaded = key->source && packet->reason != MC_REASON_NO_KEY;
    if (view->has_labels)
        proto_item_append_text(line, ": %s %08x%s", mc_key_type_names[key->type], key->name.id,
                               packet->reason == MC_REASON_NO_KEY ? ", not loaded" : "");
    tree = proto_item_add_subtree(line, mcsec_ett[ETT_KEY]);
    mcsec_add_number(view, tree, mcsec_hf.key_id, id, key->name.id);
    mcsec_add_text(view, tree, mcsec_hf.key_type, id, mc_key_type_names[key->type]);
    if (!is_loaded)
        return;
    if (proto_field_is_referenced(tree, mcsec_hf.key_origin))
        mcsec_add_text(view, tree, mcsec_hf.key_origin, MC_ABSENT,
                       mc_key_origin(new_arena(view->pinfo), key));
    mcsec_add_frame(view, tree, mcsec_hf.key_frame, key->frame);
}

/* Voice is copied to a tab only if someone may look at it. */
static void add_content(const mcsec_view *sent, proto_tree *tree, const mc_packet *packet)
{
    mcsec_view view = *sent;
    view.octets = packet->clear;
    view.result = packet->keying;
    const bool is_wanted = packet->floor.count || proto_field_is_referenced(tree, mcsec_hf.media_payload);
    if (packet->status == MC_GOOD && is_wanted) {
        const void *copy = wmem_memdup(view.pinfo->pool, packet->clear.at, packet->clear.len);
        view.tvb = mcsec_add_tab(sent, mc_octets(copy, packet->clear.len),
                                 packet->header.is_control ? "Decrypted RTCP" : "Decrypted RTP");
        const mc_span payload = mc_skip(packet->clear, packet->header.size);
        proto_item *line =
            proto_tree_add_item(tree, mcsec_hf.media_payload, MCSEC_AT(&view, payload), ENC_NA);
        if (packet->floor.count)
            proto_item_set_hidden(line);
    }
    MC_EACH (const mc_floor_message, message, packet->floor)
        mcsec_add_floor_message(&view, tree, packet->arena, message);
    if (packet->keying) {
        mcsec_add_key_transport(&view, tree);
        mcsec_add_causes(&view, tree);
    }
}

/* Most packets of voice draw no expert item. */
static bool may_draw_expert(const mc_packet *packet, uint32_t frame)
{
    MC_EACH (const mc_stream_finding, finding, packet->stream->findings)
        if (finding->frame == frame)
            return true;
    return packet->floor.count || packet->status == MC_BAD ||
           (packet->status == MC_UNVERIFIED && is_first_for_reason(packet, frame));
}

void mcsec_show_media(tvbuff_t *frame, tvbuff_t *source, packet_info *pinfo, proto_tree *tree,
                      const mc_packet *packet)
{
    mcsec_view view = {pinfo, NULL, frame, packet->octets, tree && PTREE_DATA(tree)->visible};
    mcsec_tap(pinfo,
              &(mcsec_tapped){.stream = packet->stream, .status = packet->status, .reason = packet->reason});
    if (pinfo->cinfo)
        add_info_column(&view, packet);

    /* A tree that is built for a filter on other protocols gets only the expert items. */
    const bool has_details = proto_field_is_referenced(tree, proto_mcsec);
    if (source && !has_details && !may_draw_expert(packet, pinfo->num))
        return;
    view.tvb = source ? tvb_new_subset_length(source, (int)(view.octets.at - mcsec_octets_of(source).at),
                                              (int)view.octets.len)
                      : mcsec_add_tab(&view, view.octets, "Reassembled MC media");
    proto_tree *details = has_details ? add_top(&view, tree, packet) : NULL;
    proto_item *status = details && packet->status != MC_CLEAR ? add_status(&view, details, packet) : NULL;
    add_findings(&view, details, status, packet);
    if (packet->clear.at && (details || packet->floor.count))
        add_content(&view, details, packet);
    if (details) {
        mcsec_add_call(&view, details,
                       &(mcsec_place_in_call){packet->dialog, packet->setup_time, packet->access_time,
                                              packet->request_frame});
        add_stream(&view, details, packet);
        add_key(&view, details, packet);
    }
}
