/* Deciding whether a datagram is MC media, and of which stream. */
#pragma once

#include "open/media.h"

/* The packet has only its header so far, if that could be read. This fills in its stream, status and
 * plaintext, and counts it. NULL if it is not MC media. */
mc_track *mc_open_packet(mc_arrival *arrival, bool has_header);
