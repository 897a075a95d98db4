/* Finding the MIKEY in a message, and reporting on it. */
#pragma once

#include "open/opening.h"

/* Adds what is labelled as MIKEY to the result, readable or not, and its key to the store. `octets` are
 * absent if their text could not be decoded. */
void mc_receive_mikey(mc_opening *opening, const mc_part *part, mc_span octets, mc_span wire);
/* The same for application/mikey parts and SDP from `part` down, and for I_MESSAGEs under any other label.
 * This comes first, so that a key opens its own message. */
void mc_receive_mikey_parts(mc_opening *opening, const mc_part *part);
/* Keeps the identities that were decrypted as candidates for hashed ones. */
void mc_remember_identities(mc_opening *opening);
