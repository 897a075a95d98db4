/* Finding the SIP messages and HTTP bodies of a dissected frame in its data sources. */
#pragma once

#include "packet-mcsec.h"

void mcsec_register_locator(void);
void mcsec_locate(packet_info *pinfo, mcsec_messages *messages);
