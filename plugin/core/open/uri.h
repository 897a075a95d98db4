/* Decrypting a URI. */
#pragma once

#include "formats/uri.h"
#include "open/opening.h"

/* Adds an item for the URI, which has text if its tag is valid. NULL past the limit on items. */
mc_item *mc_decrypt_uri(mc_opening *opening, const mc_encrypted_uri *uri, const char *name,
                        const mc_part *part, mc_item *under, mc_span wire);
