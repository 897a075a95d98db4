/* Finding a packet's MKI. Nothing in a packet says whether it has one, or how long it is. */
#pragma once

#include "open/media/media.h"

enum {
    MC_TRAILER_FORM_COUNT = 4
};

/* The readings of the packet's end that name a key or a RAND that is known, the likeliest first. */
size_t mc_read_known_mkis(const mc_arrival *arrival, mc_srtp readings[MC_TRAILER_FORM_COUNT]);
/* Whether its index or ROC is small, and RTCP has the length that it states. */
bool mc_has_likely_counter(const mc_arrival *arrival, const mc_srtp *reading);
/* The reading that has the track's MKI. A ROC may come and go (RFC 4771). */
bool mc_read_mki_of(mc_arrival *arrival, const mc_track *track);
/* By its form alone, where one packet is enough to tell. */
bool mc_read_evident_mki(mc_arrival *arrival);
/* An RTP packet that ends as the one before it did, behind a tag that is all different. */
bool mc_read_repeated_mki(mc_arrival *arrival, const mc_sighting *previous);
/* SRTCP that has a tag and an index, but no MKI. */
bool mc_read_missing_mki(mc_arrival *arrival);
