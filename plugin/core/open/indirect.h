/* Content indirection (TR 33.879 7.15): showing what an external body stands for. */
#pragma once

#include "open/opening.h"

void mc_open_external_body(mc_analysis *analysis, mc_part *part);
/* Keeps an HTTP body for later references to it. */
void mc_remember_document(mc_analysis *analysis);
