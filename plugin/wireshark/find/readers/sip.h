/* Recognising SIP by its content. */
#pragma once

#include "find/ledger.h"

/* Whether a start line in the middle of a payload really begins a SIP message. Other protocols may only be
 * quoting one. */
bool mcsec_has_sip_headers(const mc_sip *sip);
/* The first message in `octets`, behind any prefix. */
bool mcsec_next_sip(mc_span octets, mc_sip *sip);
/* Enters the message, and the ports that its headers name for TLS, SigComp or IPsec. */
void mcsec_enter_sip(mcsec_ledger *ledger, mcsec_message *message, const mc_sip *sip);
