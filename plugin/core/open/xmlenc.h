/* EncryptedData elements (TS 33.180 9.3.4.2). */
#pragma once

#include "open/opening.h"

/* Fills in the item's check. The plaintext is absent unless its tag is valid. */
mc_span mc_open_encrypted_data(mc_opening *opening, mc_source *document, const xmlNode *element,
                               mc_item *item);
