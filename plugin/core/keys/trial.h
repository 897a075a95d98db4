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
/* For a sender: the keys that TS 33.180 F.1.4 derives. Wipe `recipe` after use. */
bool mc_derive_recipe(mc_keyring *ring, const mc_key *key, mc_key_name name, const char *user,
                      mc_recipe *recipe);

/* What a failed tag or HMAC says, about the key and about the sender. */

/* Notes where the key that was tried came from. */
void mc_describe_key(mc_key_use *use, const mc_key *key);
/* Whether it is a TRK or an INK. TS 33.180 annex D uses those as they are, with no derivation. */
bool mc_is_for_kms(const mc_key *key);
/* Whether no user ID is known to belong to the key. A USER line belongs to it only once the two have opened
 * something together. */
bool mc_lacks_user(const mc_slot *slot, const mc_key *key);
mc_reason mc_mismatch_for(mc_purpose purpose);
/* A known mistake can be recognised only with the right key. So the check is Bad even if the key has no user
 * ID. */
void mc_blame_sender(mc_check *check, mc_mistake mistake, mc_reason mismatch);
/* Whether a check failed although a key was tried. */
bool mc_key_failed(const mc_check *check);
/* Whether a check's key shows that its content belongs to an MC service. */
bool mc_key_is_mc(const mc_check *check);
/* Adds the hints, once the whole message has shown what each key can authenticate. */
void mc_weigh_key_failures(mc_keying *keying, mc_result *result);
