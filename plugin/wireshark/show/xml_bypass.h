/* Stock XML costs more than all our work, so on MC bodies it is passed over when no output could show it. */
#pragma once

#include "show/packet-mcsec.h"

void mcsec_register_xml_bypass(void);
