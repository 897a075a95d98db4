/* Reading KMS responses, from a capture or from the files that KMS lines name. */
#pragma once

#include "open/opening.h"

/* If it is a KMS response, notes it and its signatures. Nothing in it is ever shown. */
bool mc_note_kms_response(mc_opening *opening, mc_source *document);
/* Takes the material from the responses noted, once their signatures have been checked. */
void mc_learn_from_kms(mc_opening *opening);
