/* What the user can do about a key that is missing or fails. */
#pragma once

#include "show/view.h"

/* Each line is short enough for the details pane at its default width. */
void mcsec_add_next_steps(const mcsec_view *view, proto_tree *tree);
