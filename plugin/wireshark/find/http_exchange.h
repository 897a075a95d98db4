/* Which document an HTTP/1 body is a version of, from the HTTP dissector's record of the connection. */
#pragma once

#include "packet-mcsec.h"

void mcsec_register_http_exchange(void);
/* While HTTP hands a body on: its URL if it is that of a PUT or of a 200 answer to a GET, else NULL. */
const char *mcsec_http_document_url(packet_info *pinfo, bool *is_put);
/* After each HTTP frame: the frame of a PUT that this one refuses, or 0. */
uint32_t mcsec_http_refused_put(packet_info *pinfo);
