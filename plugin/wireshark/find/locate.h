/* Finding the SIP messages and HTTP bodies of a dissected frame in its data sources. */
#pragma once

#include "packet-mcsec.h"

void mcsec_register_locator(void);
/* Unless every message is wanted, those that cannot have MC content may be left out. */
mcsec_frame mcsec_locate(packet_info *pinfo, bool wants_every_message);
