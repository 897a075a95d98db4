/* What octets that cannot be parsed show of themselves. */
#pragma once

#include "base/span.h"

/* Encrypted XML, an encrypted URI or a signature. */
bool mc_shows_protection(mc_span octets);
/* That, or the name of an MC service. */
bool mc_speaks_of_mc(mc_span octets);
