#include "show/tree/sections.h"

#include <wsutil/utf8_entities.h>

static const char *const roles[MC_FLOOR_KIND_COUNT] = {
    [MC_FLOOR_GRANTED_USER] = "granted",
    [MC_FLOOR_LISTED_USER] = "one of those granted",
    [MC_FLOOR_INVITING_USER] = "inviting",
};

static void add_flags(const mcsec_view *view, proto_item *line, const mc_floor_value *indicator, size_t count)
{
    proto_tree *tree = proto_item_add_subtree(line, mcsec_ett[ETT_INDICATOR]);
    for (size_t i = 0; i < count; i++) {
        const int flag = mcsec_hf.floor_flags[i];
        proto_tree_add_item(tree, flag, MCSEC_AT(view, indicator->octets), ENC_BIG_ENDIAN);
        if (indicator->number & MC_FLOOR_NORMAL >> i)
            proto_item_append_text(line, ", %s", proto_registrar_get_name(flag));
    }
}

static void add_value(const mcsec_view *view, proto_tree *tree, const mc_floor_message *message,
                      const mc_floor_value *value)
{
    const int field = mcsec_hf.floor_values[value->kind];
    const char *remark = NULL;
    proto_item *line = NULL;
    switch (proto_registrar_get_ftype(field)) {
    case FT_STRING:
        line = proto_tree_add_string(tree, field, MCSEC_AT(view, value->octets), value->text);
        remark = roles[value->kind];
        break;
    case FT_UINT16:
    case FT_UINT32:
        line = proto_tree_add_uint(tree, field, MCSEC_AT(view, value->octets), value->number);
        remark = value->text;
        break;
    case FT_DOUBLE:
        line = proto_tree_add_double(tree, field, MCSEC_AT(view, value->octets), value->measure);
        if (value->text)
            proto_item_set_text(line, "%s: %s" UTF8_DEGREE_SIGN, proto_registrar_get_name(field),
                                value->text);
        break;
    default:
        line = proto_tree_add_item(tree, field, MCSEC_AT(view, value->octets), ENC_NA);
    }
    if (remark)
        proto_item_append_text(line, " (%s)", remark);
    if (value->kind == MC_FLOOR_UNKNOWN)
        proto_item_append_text(line, " (ID %u)", value->number);
    if (value->kind == MC_FLOOR_INDICATOR)
        add_flags(view, line, value, message->is_video ? MCSEC_VIDEO_FLAGS : MCSEC_FLOOR_FLAGS);
}

static void add_header(const mcsec_view *view, proto_tree *tree, const mc_floor_message *message)
{
    const mc_span first = mc_head(message->octets, 1);
    const mc_span ssrc = mc_head(mc_skip(message->octets, MC_WORD_SIZE), MC_WORD_SIZE);
    const mc_span name = mc_head(mc_skip(message->octets, MC_RTCP_HEADER_SIZE), MC_WORD_SIZE);
    proto_tree_add_string(tree, mcsec_hf.floor_name, MCSEC_AT(view, name), message->name);
    proto_tree_add_uint(tree, mcsec_hf.floor_subtype, MCSEC_AT(view, first), message->subtype);
    proto_tree_add_boolean(tree, mcsec_hf.floor_ack_required, MCSEC_AT(view, first), message->wants_ack);
    proto_tree_add_uint(tree, mcsec_hf.floor_ssrc, MCSEC_AT(view, ssrc), message->ssrc);
}

void mcsec_add_floor_message(const mcsec_view *view, proto_tree *tree, mc_arena *arena,
                             const mc_floor_message *message)
{
    proto_item *fault = NULL;
    if (tree) {
        proto_item *line = proto_tree_add_string(tree, mcsec_hf.floor_message,
                                                 MCSEC_AT(view, message->octets), message->title);
        if (view->has_labels)
            proto_item_set_text(line, "%s", mcsec_printable(view, mc_describe_floor(arena, message)));
        tree = proto_item_add_subtree(line, mcsec_ett[ETT_FLOOR]);
        add_header(view, tree, message);
        MC_EACH (const mc_floor_value, value, message->values)
            add_value(view, tree, message, value);
        fault = mcsec_add_text(view, tree, mcsec_hf.floor_fault, message->octets, message->fault);
    }
    if (message->fault)
        expert_add_info_format(view->pinfo, fault, &mcsec_ei.floor_fault, "%s: %s", message->title,
                               message->fault);
}
