/* ESP (RFC 4303) that Wireshark has decrypted, or that is not encrypted. */
#pragma once

#include "find/packet.h"

/* `trailer_sizes` remembers each association's. False, with an entry in the ledger, if there is no `inner`.
 */
bool mcsec_open_esp(mcsec_ledger *ledger, mc_table *trailer_sizes, const mcsec_packet *esp,
                    mcsec_packet *inner);
