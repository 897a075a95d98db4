/* Messages from SCTP's chunks (RFC 9260 3.3.1, RFC 8260 2.1). */
#pragma once

#include "find/packet.h"

typedef struct mcsec_sctp mcsec_sctp;

mcsec_sctp *mcsec_sctp_new(mcsec_ledger *ledger);
/* Enters what is still missing as lost. */
void mcsec_sctp_free(mcsec_sctp *sctp);
void mcsec_sctp_read(mcsec_sctp *sctp, const mcsec_packet *packet);
