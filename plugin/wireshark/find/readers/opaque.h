/* Octets that belong to no message: whether they could hold one in a form that we do not know. */
#pragma once

#include "find/packet.h"

enum {
    MCSEC_LONGEST_PREFIX = 128,  /* too short for a message with a signature, however it is compressed */
    MCSEC_SIGCOMP_PREFIX = 0xf8, /* RFC 3320 7 */
};

/* Counts the octets that are not keep-alives, STUN or a PROXY header, until they are more than a prefix. */
size_t mcsec_opaque_size(mc_span octets);

static inline bool mcsec_is_opaque(mc_span octets)
{
    return mcsec_opaque_size(octets) > MCSEC_LONGEST_PREFIX;
}
