/* Export Objects for decrypted documents, and Export PDUs for decrypted SIP messages. */
#pragma once

#include "show/packet-mcsec.h"

void mcsec_register_exports(void);
bool mcsec_exports_pdus(void);
void mcsec_export(tvbuff_t *frame, packet_info *pinfo, const mcsec_route *route, const mc_result *result);
