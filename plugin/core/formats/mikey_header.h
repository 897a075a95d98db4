/* How an I_MESSAGE begins. MIKEY and Protected Payloads may each hold the other, and both parsers need it. */
#pragma once

#include "base/span.h"

enum {
    MC_MIKEY_VERSION = 1,
    MC_MIKEY_DATA_TYPE_SAKKE = 26,
};

/* False for the other modes of MIKEY, which MC services do not use. */
static inline bool mc_is_i_message(mc_span octets)
{
    return octets.len >= 2 && octets.at[0] == MC_MIKEY_VERSION && octets.at[1] == MC_MIKEY_DATA_TYPE_SAKKE;
}
