/* What the parser of MIKEY shares with that of Protected Payloads, since each may hold the other. */
#pragma once

#include "base/span.h"

enum {
    MC_MIKEY_VERSION = 1,
    MC_MIKEY_DATA_TYPE_SAKKE = 26,
    MC_ECCSI_POINT_SIZE = 65,
    MC_ECCSI_SIGNATURE_SIZE = 64 + MC_ECCSI_POINT_SIZE,
};

/* False for the other modes of MIKEY, which MC services do not use. */
static inline bool mc_is_i_message(mc_span octets)
{
    return octets.len >= 2 && octets.at[0] == MC_MIKEY_VERSION && octets.at[1] == MC_MIKEY_DATA_TYPE_SAKKE;
}
