/* Keys that stay sealed in their MIKEY message: where they are, and what would open them. */
#pragma once

#include "keys/recovery.h"

/* Call when `known` has no key. */
void mc_note_sealed_key(mc_keying *keying, const mc_delivery *delivery, const mc_recovery *known);
