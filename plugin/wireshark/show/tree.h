/* Presenting a result: the tree, expert items, byte tabs and the Info column. */
#pragma once

#include "packet-mcsec.h"

/* `frame` is the frame's own tvb. */
void mcsec_show(tvbuff_t *frame, packet_info *pinfo, proto_tree *tree, const mcsec_message *message);
