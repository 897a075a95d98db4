/* Recovering the key that an I_MESSAGE carries, once for each distinct message. */
#pragma once

#include "open/opening.h"

/* Adds the message to the result, and its key to the store. Does nothing for other modes of MIKEY. */
void mc_receive_mikey(mc_opening *opening, const mc_part *part, mc_span octets, mc_span wire);
/* The same for application/mikey parts and SDP, from `part` down. This comes first, so that a key opens its
 * own message. */
void mc_receive_mikey_parts(mc_opening *opening, const mc_part *part);
/* Keeps the identities that were decrypted as candidates for hashed ones. */
void mc_remember_identities(mc_opening *opening);
