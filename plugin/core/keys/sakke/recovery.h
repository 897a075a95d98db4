/* Getting the key out of an I_MESSAGE, and deciding whether to trust it. */
#pragma once

#include "formats/mikey/key_parameters.h"
#include "formats/xml/kms.h"
#include "keys/keyring.h"
#include "keys/sakke/parties.h"
#include "result/input.h"
#include "result/result.h"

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
