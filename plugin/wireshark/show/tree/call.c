#include "show/tree/sections.h"

/* A time, with a link to the request that it counts from. */
static void add_wait(const mcsec_view *view, proto_tree *tree, int field, int64_t time, int link,
                     uint32_t frame)
{
    const nstime_t value = {(time_t)(time / G_USEC_PER_SEC), (int)(time % G_USEC_PER_SEC) * 1000};
    proto_item *line = proto_tree_add_time(tree, field, MCSEC_AT(view, MC_ABSENT), &value);
    proto_item_set_generated(line);
    mcsec_add_frame(view, proto_item_add_subtree(line, mcsec_ett[ETT_WAIT]), link, frame);
}

void mcsec_add_call(const mcsec_view *view, proto_tree *tree, const mcsec_place_in_call *place)
{
    if (!tree || !mc_call_number(place->leg))
        return;
    mcsec_add_number(view, tree, mcsec_hf.call, MC_ABSENT, mc_call_number(place->leg));
    if (place->setup_time >= 0)
        add_wait(view, tree, mcsec_hf.setup_time, place->setup_time, mcsec_hf.call_request_in,
                 place->leg->first_frame);
    if (place->floor_request_frame)
        add_wait(view, tree, mcsec_hf.access_time, place->access_time, mcsec_hf.floor_request_in,
                 place->floor_request_frame);
}
