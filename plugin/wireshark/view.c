#include "view.h"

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
