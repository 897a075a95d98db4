/* What an I_MESSAGE gives, and how far it is trusted. */
#pragma once

#include "formats/xml/kms.h"
#include "keys/keyring.h"
#include "result/build.h"

/* Which KMS certificates vouch for a signature, and for how long a key that MIKEY carried is good. */

/* When a message was seen. */
typedef struct {
    uint32_t frame;
    int64_t time; /* seconds since 1970 */
} mc_moment;

typedef enum {
    MC_VOUCHES,
    MC_ONLY_CAPTURED, /* while the user has given others */
    MC_NOT_YET_VALID,
    MC_EXPIRED,
    MC_REVOKED,
    MC_STANDING_COUNT,
} mc_standing;

extern const char *const mc_standing_texts[MC_STANDING_COUNT];

/* Whether material from that source is believed: the capture is, until the user gives a certificate. */
bool mc_is_believed(const mc_kms_material *material, bool is_from_file);
mc_standing mc_standing_of(const mc_kms_material *material, const mc_certificate *kms, mc_moment when);

/* Notes what the key parameters in that frame say of the key. */
void mc_note_validity(mc_store *store, mc_key *key, uint32_t frame, mc_validity validity);
/* What had been said of the key by that frame. What comes later must not change an earlier result. */
mc_validity mc_validity_at(const mc_key *key, uint32_t frame);

/* Who the parties of an I_MESSAGE are, and whether its initiator signed it. */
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

/* Getting the key out of an I_MESSAGE, and deciding whether to trust it. */

/* An I_MESSAGE where it was seen. */
typedef struct {
    mc_i_message message;
    mc_moment when;
    bool is_download; /* its receiver, and not its sender, is the client */
    const mc_place_namer *places;
} mc_delivery;

/* What the slow steps gave. It lives as long as the keyring. */
typedef struct {
    uint32_t generation; /* of the KMS material that it was tried with, plus one */
    mc_identified initiator;
    mc_identified responder;
    mc_eccsi signature;
    mc_reason recovery;
    mc_uid_form form;
    bool has_form;
    bool is_from_self;
    mc_identified receiver; /* whose key set opened it */
    const mc_key *key;
    uint32_t gmk_id;       /* 0 unless the key is a GMK, and is trusted */
    bool fails_loaded_key; /* there is no key, and the key parameters fail under the one that has its ID */
} mc_recovery;

/* Adds the key to the store. The work is done once for each distinct message, unless more is known since. */
const mc_recovery *mc_recover(mc_keying *keying, const mc_delivery *delivery);

/* Starts on the slowest step of a message that mc_recover() will soon be given. */
void mc_expect_recovery(mc_keyring *ring, mc_arena *arena, const mc_i_message *message);

typedef enum {
    MC_PARAMETERS_UNPROTECTED, /* absent, or in clear */
    MC_PARAMETERS_AUTHENTIC,   /* which proves that the key is the one that the message carries */
    MC_PARAMETERS_NEED_KEY,
    MC_PARAMETERS_FAIL,
} mc_parameters_state;

/* `key` may be absent. */
mc_parameters_state mc_open_key_parameters(mc_keying *keying, const mc_i_message *message, mc_span key,
                                           mc_key_parameters *parameters);
/* The earlier frame that gave another GMK the ID of this one, if that key is still valid; else 0. */
uint32_t mc_rival_gmk_frame(mc_store *store, const mc_recovery *known, mc_moment when);

/* Keys that stay sealed in their MIKEY message: where they are, and what would open them. Call when `known`
 * has no key. */
void mc_note_sealed_key(mc_keying *keying, const mc_delivery *delivery, const mc_recovery *known);

/* Taking certificates and keys from a KMS response into the store. */
typedef struct {
    bool is_file;
    uint32_t frame;
    const char *name; /* of the file or the frame */
} mc_provenance;

/* Sealed values must have been opened. Counts what is taken, and says why anything is not, in `report`. */
void mc_provision(mc_keyring *ring, const mc_kms_content *content, const mc_provenance *from,
                  mc_kms_response *report);
