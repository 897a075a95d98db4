/* Opening KMS responses, from a capture or from the files that KMS lines name. */
#pragma once

#include "open/opening.h"

/* Stands for the plaintext of an item that holds key material. */
#define MC_WITHHELD_TEXT "[key material, not shown]"

/* Opens all that is sealed in a document of key material, and notes its signatures. Nothing in it is ever
 * shown. */
void mc_open_kms_document(mc_opening *opening, mc_source *source);
/* Takes the material from those documents, once their signatures have been checked. */
void mc_learn_from_kms(mc_opening *opening);
