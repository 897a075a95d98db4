/* Presenting a packet of voice, video or floor control. */
#pragma once

#include "result/media.h"
#include "show/packet-mcsec.h"

void mcsec_register_media(void);
/* `source` is the tab that holds the packet, or NULL if none does. Tabs and taps get copies of what was
 * decrypted, so the packet may be cleared at once. */
void mcsec_show_media(tvbuff_t *frame, tvbuff_t *source, packet_info *pinfo, proto_tree *tree,
                      const mc_packet *packet);
