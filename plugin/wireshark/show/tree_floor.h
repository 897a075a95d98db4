/* The tree's messages of floor control and its like. */
#pragma once

#include "formats/floor.h"
#include "show/view.h"

/* The view is of the clear RTCP. With no tree, only a fault's expert item is added. */
void mcsec_add_floor_message(const mcsec_view *view, proto_tree *tree, mc_arena *arena,
                             const mc_floor_message *message);
