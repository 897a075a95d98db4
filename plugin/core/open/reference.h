/* The References of a signature: finding what each names within the message, and checking its digest. */
#pragma once

#include "open/signature.h"

/* Adds the reference to its signature, and fails the signature if it fails. */
void mc_check_reference(mc_opening *opening, const mc_found_signature *found, const xmlNode *element);
