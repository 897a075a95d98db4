/* The tree's encrypted items, signatures and keys. */
#pragma once

#include "show/view.h"

void mcsec_add_checks(const mcsec_view *view, proto_tree *tree);
void mcsec_add_keys(const mcsec_view *view, proto_tree *tree);
