/* Finding the SIP messages and HTTP bodies of a capture, and accounting for what cannot be read.
 *
 * Wireshark supplies the IP packets (watch.h). Reassembly and framing are our own, because Wireshark's are
 * silent about what they drop, and depend on ports and on the order of frames. */
#pragma once

#include "find/packet.h"

typedef struct mcsec_finder mcsec_finder;

/* The finder enters all that it learns in the ledger. */
mcsec_finder *mcsec_finder_new(mcsec_ledger *ledger);
/* Call once for each frame, in order, when Wireshark has dissected it. */
mcsec_frame mcsec_find(mcsec_finder *finder, packet_info *pinfo);
/* The same for a frame that Wireshark has not dissected, and that has nothing but this UDP payload. Of
 * `pinfo` it needs the number, the time and the pool. `tunnel` may be NULL. */
mcsec_frame mcsec_find_in_datagram(mcsec_finder *finder, packet_info *pinfo, const mcsec_packet *datagram,
                                   const mcsec_route *tunnel);
/* After the last frame: enters what is unfinished as lost, closes the ledger, and frees the finder. */
void mcsec_finder_finish(mcsec_finder *finder);
