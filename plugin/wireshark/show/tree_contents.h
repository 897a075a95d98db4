/* The tree's typed values. */
#pragma once

#include "show/view.h"

void mcsec_add_contents(const mcsec_view *view, proto_tree *tree);
