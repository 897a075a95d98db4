/* mcdata-signalling and mcdata-payload bodies: opening what is protected, and linking notifications. */
#pragma once

#include "open/opening.h"

void mc_open_data_body(mc_opening *opening, mc_part *part);
