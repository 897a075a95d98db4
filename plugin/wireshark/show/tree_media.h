/* Presenting a packet of voice, video or floor control. */
#pragma once

#include "result/media.h"
#include "show/packet-mcsec.h"

void mcsec_register_media(void);
/* `tvb` holds exactly the packet's octets. Tabs and taps get copies, so the packet may be cleared at once. */
void mcsec_show_media(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, const mc_packet *packet);
