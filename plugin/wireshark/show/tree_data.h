/* The tree's MCData messages and external bodies. */
#pragma once

#include "show/view.h"

void mcsec_add_data_messages(const mcsec_view *view, proto_tree *tree);
void mcsec_add_external_bodies(const mcsec_view *view, proto_tree *tree);
