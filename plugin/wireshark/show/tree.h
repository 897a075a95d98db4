/* Presenting a result: the tree, expert items, byte tabs and the Info column. */
#pragma once

#include "show/packet-mcsec.h"

/* The data source that has the input's octets, which are made to point into it; or NULL. */
tvbuff_t *mcsec_point_into_source(const packet_info *pinfo, mc_input *input);
/* A new one for them. */
tvbuff_t *mcsec_add_source(tvbuff_t *frame, packet_info *pinfo, const mc_input *input);

/* `source` holds the message. */
void mcsec_show(tvbuff_t *source, packet_info *pinfo, proto_tree *tree, const mc_result *result);
/* `kinds` has a bit for each mcsec_unread_kind. */
void mcsec_show_unread(tvbuff_t *frame, packet_info *pinfo, proto_tree *tree, uint32_t kinds);
