/* The tree's typed values. */
#pragma once

#include "view.h"

void mcsec_add_contents(const mcsec_view *view, proto_tree *tree);
