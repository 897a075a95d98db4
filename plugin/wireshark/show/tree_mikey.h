/* The tree's MIKEY messages and KMS responses. */
#pragma once

#include "show/view.h"

void mcsec_add_key_transport(const mcsec_view *view, proto_tree *tree);
