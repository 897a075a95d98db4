/* What a failed tag or HMAC says, about the key and about the sender. */
#pragma once

#include "keys/keyring.h"
#include "result/build.h"

/* Notes where the key that was tried came from. */
void mc_describe_key(mc_key_use *use, const mc_key *key);
mc_reason mc_mismatch_for(mc_purpose purpose);
/* A mistake fits only under the right key, so the failure is the sender's even if the key has no user ID. */
void mc_blame_sender(mc_check *check, mc_mistake mistake, mc_reason mismatch);
/* Whether a check failed although a key was tried. */
bool mc_key_failed(const mc_check *check);
/* Whether a check's key shows that its content belongs to an MC service. */
bool mc_key_is_mc(const mc_check *check);
/* Adds the hints, once the whole message has shown what each key can authenticate. */
void mc_weigh_key_failures(mc_keying *keying, mc_result *result);
