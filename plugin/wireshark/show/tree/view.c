#include "show/tree/view.h"

int mcsec_start(const mcsec_view *view, mc_span wire)
{
    return mc_contains(view->octets, wire) && wire.len ? (int)(wire.at - view->octets.at) : 0;
}

int mcsec_length(const mcsec_view *view, mc_span wire)
{
    return mc_contains(view->octets, wire) ? (int)wire.len : 0;
}

static proto_item *generated(proto_item *item)
{
    proto_item_set_generated(item);
    return item;
}

proto_item *mcsec_add_text(const mcsec_view *view, proto_tree *tree, int field, mc_span wire,
                           const char *text)
{
    return text ? generated(proto_tree_add_string(tree, field, MCSEC_AT(view, wire), text)) : NULL;
}

proto_item *mcsec_add_number(const mcsec_view *view, proto_tree *tree, int field, mc_span wire,
                             uint32_t number)
{
    return generated(proto_tree_add_uint(tree, field, MCSEC_AT(view, wire), number));
}

void mcsec_add_frame(const mcsec_view *view, proto_tree *tree, int field, uint32_t frame)
{
    if (frame)
        mcsec_add_number(view, tree, field, MC_ABSENT, frame);
}

const char *mcsec_printable(const mcsec_view *view, const char *text)
{
    const char *at = text;
    while (*at >= ' ' && *at <= '~')
        at++;
    return *at ? format_text(view->pinfo->pool, (const void *)text, strlen(text)) : text;
}

tvbuff_t *mcsec_add_tab(const mcsec_view *view, mc_span octets, const char *title)
{
    tvbuff_t *tvb =
        tvb_new_child_real_data(view->tvb, (const uint8_t *)octets.at, (unsigned)octets.len, (int)octets.len);
    add_new_data_source(view->pinfo, tvb, title);
    return tvb;
}

void mcsec_add_term(const mcsec_view *view, proto_tree *tree, int field, mc_span wire, mc_term term)
{
    proto_item_append_text(mcsec_add_text(view, tree, field, wire, term.name), " (%s)", term.text);
}

void mcsec_add_outcome(const mcsec_view *view, proto_tree *tree, const mc_check *check, int status_field,
                       int reason_field)
{
    mcsec_add_number(view, tree, status_field, check->wire, mc_status_of(check));
    proto_item *reason = mcsec_add_number(view, tree, reason_field, check->wire, check->reason);
    if (!check->reason)
        proto_item_set_hidden(reason);
    if (check->detail)
        proto_item_append_text(reason, ": %s", mcsec_printable(view, check->detail));
    if (check->mistake)
        mcsec_add_term(view, tree, mcsec_hf.mistake, check->wire, mc_mistakes[check->mistake]);
    if (check->hint)
        mcsec_add_term(view, tree, mcsec_hf.hint, check->wire, mc_hints[check->hint]);
}

proto_item *mcsec_add_flag(const mcsec_view *view, proto_tree *tree, int field, bool flag)
{
    return generated(proto_tree_add_boolean(tree, field, MCSEC_AT(view, MC_ABSENT), flag));
}

void mcsec_add_time(const mcsec_view *view, proto_tree *tree, int field, mc_span wire, int64_t seconds)
{
    const nstime_t time = {(time_t)seconds, 0};
    if (seconds)
        generated(proto_tree_add_time(tree, field, MCSEC_AT(view, wire), &time));
}

void mcsec_mark_clear(const mcsec_view *view, proto_tree *tree, proto_item *line, const char *name,
                      bool is_signed)
{
    proto_item_append_text(line, " (sent in clear)%s", is_signed ? "" : " (not authenticated)");
    if (!is_signed)
        proto_item_set_hidden(mcsec_add_text(view, tree, mcsec_hf.unauthenticated, MC_ABSENT, name));
}
