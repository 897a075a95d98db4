/* Who the parties of an I_MESSAGE are, and whether its initiator signed it. */
#pragma once

#include "formats/mikey/mikey.h"
#include "keys/keyring.h"
#include "keys/sakke/trust.h"
#include "result/build.h"

typedef struct {
    const char *user; /* NULL if it is hashed and no candidate fits; lives as long as the store */
    bool has_period;
    uint64_t period_number;
} mc_identified;

mc_identified mc_identify(mc_keying *keying, const mc_i_message *message, const mc_party *party);
/* The certificate that a party's UID is made under; NULL if there is none, or they disagree. */
const mc_certificate *mc_certificate_of(const mc_kms_material *material, const mc_party *party);
/* Whether a hashed party is that user, in any likely key period. */
bool mc_hashes_to(const mc_kms_material *material, const mc_i_message *message, const mc_party *party,
                  const char *user);
/* Whether the key set is that party's. */
bool mc_owns(const mc_party *party, const mc_identified *who, const mc_key_set *set);

typedef struct {
    mc_reason reason;          /* NONE only if the signature is valid and the certificate vouches for it */
    const mc_certificate *kms; /* that vouches, or that would but for its standing; else NULL */
    mc_standing standing;
    mc_uid_form form; /* that was signed for */
} mc_eccsi;

mc_eccsi mc_check_eccsi(mc_keying *keying, const mc_i_message *message, const mc_identified *signer,
                        mc_moment when);
