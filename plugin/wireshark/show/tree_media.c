#include "show/tree_media.h"

#include "show/view.h"

void mcsec_show_media(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, const mc_packet *packet)
{
    if (!tree)
        return;
    const mcsec_view view = {.pinfo = pinfo, .tvb = tvb, .octets = packet->octets};
    proto_item *top = proto_tree_add_item(tree, proto_mcsec, MCSEC_AT(&view, packet->octets), ENC_NA);
    tree = proto_item_add_subtree(top, mcsec_ett[ETT_MCSEC]);
    if (packet->status != MC_CLEAR)
        mcsec_add_number(&view, tree, mcsec_hf.media_status, packet->tag, packet->status);
}
