/* Who the parties of an I_MESSAGE are, and whether its initiator signed it. */
#pragma once

#include "formats/mikey.h"
#include "keys/keyring.h"
#include "result/build.h"

typedef struct {
    const char *user; /* NULL if it is hashed and no candidate fits; lives as long as the store */
    bool has_period;
    uint64_t period_number;
} mc_identified;

mc_identified mc_identify(mc_keying *keying, const mc_i_message *message, const mc_party *party);
/* Whether the key set is that party's. */
bool mc_owns(const mc_party *party, const mc_identified *who, const mc_key_set *set);
/* MC_REASON_NONE, with the form of UID that was signed for, if the signature is valid. */
mc_reason mc_check_eccsi(mc_keying *keying, const mc_i_message *message, const mc_identified *signer,
                         mc_uid_form *form);
