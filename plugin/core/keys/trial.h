/* Finding the key, and the way to use it, that authenticates some content. */
#pragma once

#include "keys/keyring.h"
#include "result/build.h"

typedef struct {
    mc_key_name name;
    mc_purpose purpose;
    size_t key_size; /* 0: either */
    size_t octets;   /* of the content */
    bool (*authenticates)(mc_span key, void *context);
    void *context;
    unsigned other_types; /* a bit for each mc_key_type whose keys are tried under any name */
} mc_trial;

/* Fills in `check->key`, and the check's reason if no key works. */
bool mc_try_keys(mc_keying *keying, const mc_trial *trial, mc_check *check);
/* For naming a sender's mistake: whether any key works. Nothing is learnt from it. */
bool mc_some_key_fits(mc_keying *keying, const mc_trial *trial);
/* Whether a failed check would have passed with the two derived keys swapped. */
bool mc_swapped_keys_fit(mc_keying *keying, const mc_trial *trial);
