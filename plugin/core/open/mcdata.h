/* mcdata-signalling and mcdata-payload bodies: opening all that is protected in them. */
#pragma once

#include "open/opening.h"

void mc_open_data_body(mc_opening *opening, mc_part *part);
