/* Content indirection (TR 33.879 7.15): showing what an external body stands for. */
#pragma once

#include "open/opening.h"

void mc_open_external_body(mc_opening *opening, mc_part *part);
/* Once all work is done: fills in the values that the references select. */
void mc_show_external_values(mc_opening *opening);
/* Keeps an HTTP body for later references to it. */
void mc_remember_document(mc_opening *opening);
