/* The tags that stand before an exported PDU. One of them marks our own decrypted copies, whose signatures no
 * longer fit. It is not part of the message, so no sender can put it there. */
#pragma once

#include "base/span.h"
#include "compat.h"

/* The usual tags for the addresses in `pinfo`, and the mark. They live in its pool. */
exp_pdu_data_t *mcsec_tags_for_copy(packet_info *pinfo, const char *protocol);
/* Returns the PDU that follows the tags. */
mc_span mcsec_read_export_tags(mc_span frame, bool *is_copy);
