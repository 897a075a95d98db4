/* The sections of the tree. */
#pragma once

#include "formats/media/floor.h"
#include "result/media.h"
#include "show/tree/view.h"

/* What is wrong, and what the user can do about it. */
/* The next steps for keys that are missing or fail, and an expert item for each thing that is unverified.
 * Each line is short enough for the details pane at its default width. */
void mcsec_add_causes(const mcsec_view *view, proto_tree *tree);
void mcsec_add_media_step(const mcsec_view *view, proto_tree *tree, mc_arena *arena, const mc_packet *packet);
void mcsec_add_finding(const mcsec_view *view, proto_tree *tree, const mc_finding *finding,
                       expert_field *expert);

/* The lines for signatures and for keys. */
void mcsec_add_signatures(const mcsec_view *view, proto_tree *tree);
void mcsec_add_keys(const mcsec_view *view, proto_tree *tree);

/* One line for each encrypted item and each sensitive value, in wire order. */
void mcsec_add_contents(const mcsec_view *view, proto_tree *tree);

/* The tree's MCData messages and external bodies. */
void mcsec_add_data_messages(const mcsec_view *view, proto_tree *tree);
void mcsec_add_external_bodies(const mcsec_view *view, proto_tree *tree);

/* The tree's MIKEY messages and KMS responses. */
void mcsec_add_key_transport(const mcsec_view *view, proto_tree *tree);

/* The tree's messages of floor control and its like. The view is of the clear RTCP. With no tree, only a
 * fault's expert item is added. */
void mcsec_add_floor_message(const mcsec_view *view, proto_tree *tree, mc_arena *arena,
                             const mc_floor_message *message);
