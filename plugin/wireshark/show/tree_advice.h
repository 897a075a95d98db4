/* What is wrong, and what the user can do about it. */
#pragma once

#include "result/media.h"
#include "show/view.h"

/* The next steps for keys that are missing or fail, and an expert item for each thing that is unverified.
 * Each line is short enough for the details pane at its default width. */
void mcsec_add_causes(const mcsec_view *view, proto_tree *tree);
void mcsec_add_media_step(const mcsec_view *view, proto_tree *tree, mc_arena *arena, const mc_packet *packet);
void mcsec_add_finding(const mcsec_view *view, proto_tree *tree, const mc_finding *finding,
                       expert_field *expert);
