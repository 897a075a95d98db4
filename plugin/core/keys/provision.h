/* Taking certificates and keys from a KMS response into the store. */
#pragma once

#include "formats/kms.h"
#include "keys/keyring.h"
#include "result/result.h"

typedef struct {
    bool is_file;
    uint32_t frame;
    const char *name; /* of the file or the frame */
} mc_provenance;

/* Sealed values must have been opened. Counts what is taken, and says why anything is not, in `report`. */
void mc_provision(mc_keyring *ring, const mc_kms_content *content, const mc_provenance *from,
                  mc_kms_response *report);
