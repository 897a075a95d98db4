/* Stock XML costs more than all our work, so on MC bodies it is passed over when no output could show it. */
#pragma once

#include "packet-mcsec.h"

void mcsec_register_xml_bypass(void);
/* True if `next` is the XML dissector and need not be called; its one trace in the columns has then been
 * made. */
bool mcsec_bypass_xml(dissector_handle_t next, tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree);
