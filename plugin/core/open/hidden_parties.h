/* Comparing the hashed parties of MIKEY with the identities in the same message (TS 33.180 5.2.6). */
#pragma once

#include "open/opening.h"

/* This comes last, when every identity has been decrypted. */
void mc_compare_hidden_parties(mc_opening *opening);
