/* The lines for signatures and for keys. */
#pragma once

#include "show/view.h"

void mcsec_add_signatures(const mcsec_view *view, proto_tree *tree);
void mcsec_add_keys(const mcsec_view *view, proto_tree *tree);
