/* Wireshark's own XML dissector. It takes longer than all of our work on a message, so it is called, on MC
 * bodies and on their plaintext, only when some output could show what it adds. */
#pragma once

#include "show/packet-mcsec.h"

/* Call at handoff. */
void mcsec_register_stock_xml(void);
/* NULL if this Wireshark has none. */
extern dissector_handle_t mcsec_stock_xml;
/* Whether the tree is displayed, or a filter or column uses a field of XML or of one of its DTDs. */
bool mcsec_xml_is_wanted(proto_tree *tree);
