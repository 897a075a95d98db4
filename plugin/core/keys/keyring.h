/* The keys of a session: the store, the files that fill it, and what has been learnt of them. */
#pragma once

#include "base/table.h"
#include "keys/files/key_file.h"
#include "keys/sakke/pairing.h"

/* A key that a MIKEY message carries, and that could not be taken out of it. */
typedef struct {
    uint32_t id;
    uint32_t frame;      /* the first such message */
    uint32_t generation; /* of the KMS material when the advice was written */
    const char *advice;
} mc_sealed_key;

typedef struct {
    mc_store *store;
    mc_crypto *crypto;
    mc_sakke_pool *sakke;
    GPtrArray *files;
    mc_table *wanted;   /* IDs under which something has failed, with the first such frame */
    GHashTable *sealed; /* of mc_sealed_key, by key ID */
    GHashTable *mikey_outcomes;
    uint64_t derivations; /* of SAKKE, so far */
    bool has_unopened_mikey;
    bool has_key_without_user;
    bool has_learnt_late; /* something that would change an earlier result */
    unsigned warnings;    /* those of the complaints that are not about a fault */
    mc_complain complain;
    void *context;
} mc_keyring;

/* `complain` gets each fault in the key files. */
mc_keyring *mc_keyring_new(mc_complain complain, void *context);
void mc_keyring_free(mc_keyring *ring);
/* Keeps the keys, and forgets which keys the last capture lacked. */
void mc_keyring_next_capture(mc_keyring *ring);

/* False if the file cannot be read; it is watched all the same. */
bool mc_keyring_add_file(mc_keyring *ring, const char *path);
/* Picks up lines added to the key files. True if any file had changed. */
bool mc_keyring_poll(mc_keyring *ring);

/* What is missed when a GMK is: it may come under any GUK-ID. */
#define MC_ANY_GMK ((mc_key_name){.kind = MC_NAME_ID})
/* A miss is a failure under a key name, and a gain is news of that key. A gain after a miss calls for a
 * second pass. */
void mc_keyring_miss(mc_keyring *ring, mc_key_name name, uint32_t frame);
void mc_keyring_gain(mc_keyring *ring, mc_key_name name, uint32_t frame);

/* The use of a keyring for one message, with what that has cost so far. */
typedef struct {
    mc_keyring *ring;
    mc_arena *arena;
    uint32_t frame;
    const mc_recipe *last_recipe;
    struct {
        const mc_slot *slot;
        const struct mc_users_tried *users;
    } last_tried; /* so that the failures under one key share one list */
    uint32_t derivations;
    uint32_t verifications;
    uint32_t signatures; /* of MIKEY */
    uint32_t failed_trials;
    uint32_t diagnostic_trials;
} mc_keying;
