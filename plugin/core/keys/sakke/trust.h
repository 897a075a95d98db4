/* Which KMS certificates vouch for a signature, and for how long a key that MIKEY carried is good. */
#pragma once

#include "keys/store.h"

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
