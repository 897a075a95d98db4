/* Decrypting an EncryptedData element. The walk through its plaintext goes on the work list. */
#pragma once

#include "open/opening.h"

void mc_walk_encrypted_data(const mc_place *here, const xmlNode *element);
