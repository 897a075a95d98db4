/* TCP connections: segments to flows, in whatever order and however often they were captured. */
#pragma once

#include "find/packet.h"

typedef struct mcsec_tcp mcsec_tcp;

mcsec_tcp *mcsec_tcp_new(mcsec_ledger *ledger);
/* Enters what is still missing as lost. */
void mcsec_tcp_free(mcsec_tcp *tcp);
void mcsec_tcp_read(mcsec_tcp *tcp, const mcsec_packet *packet);
