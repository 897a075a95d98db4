/* Presenting a result: the tree, expert items, byte tabs and the Info column. */
#pragma once

#include "formats/xml/parser.h"
#include "show/packet-mcsec.h"

/* Finds the tab of the bytes pane that holds the message, and makes `input` point into it. NULL if none does.
 */
tvbuff_t *mcsec_point_into_source(const packet_info *pinfo, mc_input *input);
/* Adds a tab for a message that we reassembled ourselves. */
tvbuff_t *mcsec_add_source(tvbuff_t *frame, packet_info *pinfo, const mc_input *input);

/* `source` holds the message. */
void mcsec_show(tvbuff_t *source, packet_info *pinfo, proto_tree *tree, const mc_result *result,
                mc_xml_parser *parser);
/* `kinds` has a bit for each mcsec_unread_kind. */
void mcsec_show_unread(tvbuff_t *frame, packet_info *pinfo, proto_tree *tree, uint32_t kinds);
