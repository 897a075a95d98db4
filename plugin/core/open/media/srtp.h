/* Opening a packet whose MKI has been read. Senders differ in how they derive keys, so the ways are tried in
 * the order of their likelihood, and the tag decides. */
#pragma once

#include "open/media/media.h"

/* True if the packet is Good, and has been filled in. */
bool mc_open_srtp(const mc_arrival *arrival, mc_track *track);
/* Why it is not, which may make it Bad. */
mc_reason mc_explain_srtp(const mc_arrival *arrival, mc_track *track);
