/* Which ports the SDP of MC calls has announced. SDP does not say whether media is protected, but it shows
 * that packets with no MKI are an MC service's, and which call they belong to. */
#pragma once

#include "open/media/media.h"

void mc_note_call(mc_media *media, const mc_input *input, const mc_result *result);
/* The call of the latest SDP that names either end, as a number in `texts`; 0 if that was no MC call's. */
uint32_t mc_find_call(const mc_media *media, const mc_datagram *datagram, uint32_t ssrc);
