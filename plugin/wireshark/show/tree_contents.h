/* One line for each encrypted item and each sensitive value, in wire order. */
#pragma once

#include "show/view.h"

void mcsec_add_contents(const mcsec_view *view, proto_tree *tree);
