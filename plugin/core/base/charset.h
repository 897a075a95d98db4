/* Conversion of other character sets to UTF-8. */
#pragma once

#include "base/span.h"

/* The UTF-16 or UTF-32 form that a byte-order mark or an ASCII first character shows; else NULL. */
const char *mc_wide_charset(mc_span octets);
/* NULL if the octets are not valid in `charset`. A partial last character is dropped. */
GString *mc_to_utf8(mc_span octets, const char *charset);
