/* The keys of a session: the store, the files that fill it, and what has been learnt of them. */
#pragma once

#include "base/table.h"
#include "keys/key_file.h"

typedef struct {
    mc_store *store;
    mc_crypto *crypto;
    GPtrArray *files;
    mc_table *wanted; /* IDs under which something has failed, with the first such frame */
    GHashTable *mikey_outcomes;
    uint64_t derivations; /* of SAKKE, so far */
    bool has_unopened_mikey;
    bool has_key_without_user;
    bool has_learnt_late; /* something that would change an earlier result */
    mc_complain complain;
    void *context;
} mc_keyring;

/* `complain` gets each fault in the key files. */
mc_keyring *mc_keyring_new(mc_complain complain, void *context);
void mc_keyring_free(mc_keyring *ring);
/* Keeps the keys, and forgets which were missed. */
void mc_keyring_next_capture(mc_keyring *ring);

/* False if the file cannot be read; it is watched all the same. */
bool mc_keyring_add_file(mc_keyring *ring, const char *path);
/* Picks up lines added to the key files. True if any file had changed. */
bool mc_keyring_poll(mc_keyring *ring);

/* Together these find out whether a second pass would know more. */
void mc_keyring_miss(mc_keyring *ring, mc_key_name name, uint32_t frame);
void mc_keyring_gain(mc_keyring *ring, mc_key_name name, uint32_t frame);

/* The use of a keyring for one message, with what that has cost so far. */
typedef struct {
    mc_keyring *ring;
    mc_arena *arena;
    uint32_t frame;
    const mc_recipe *last_recipe;
    uint32_t derivations;
    uint32_t verifications;
    uint32_t signatures; /* of MIKEY */
    uint32_t failed_trials;
    uint32_t diagnostic_trials;
} mc_keying;
