/* The keys that are known, found by name, with the derived keys that have proved to work. */
#pragma once

#include "keys/sakke/kms_material.h"

/* The RANDs that SRTP keys are derived with (TS 33.180 7.4, 9.4.6). Each MIKEY message has its own, even for
 * the same key, so all are kept and the tag decides. That is also why one from a forged message does no harm.
 */
enum {
    MC_MIN_RAND_SIZE = 16, /* RFC 3830 6.11 */
    MC_MAX_RAND_SIZE = 255,
    MC_MAX_RANDS = 64, /* under one key ID */
};

typedef struct mc_rand {
    struct mc_rand *next; /* under the same key ID */
    uint32_t key_id;
    uint32_t frame; /* 0 if the user gave it */
    mc_span octets;
} mc_rand;

typedef struct {
    mc_arena *arena;
    GHashTable *by_id;
    GPtrArray *of_groups; /* those under a GMK-ID or a GUK-ID, oldest first */
    uint32_t count;
} mc_rands;

/* False if it is known already, or that ID has too many. */
bool mc_rands_add(mc_rands *rands, uint32_t key_id, mc_span octets, uint32_t frame);
/* The first, or NULL. */
const mc_rand *mc_rands_of(const mc_rands *rands, uint32_t key_id);

enum {
    MC_MAX_USER_LENGTH = 512 /* of an identity from a packet */
};

typedef struct mc_user {
    struct mc_user *next;
    const char *id;
    const char *as_sip_uri; /* the ID with "sip:" in front, if that is missing or in capitals; else NULL */
} mc_user;

/* What the key parameters in one frame say of a key. */
typedef struct mc_notice {
    struct mc_notice *next;
    uint32_t frame;
    uint64_t activation;
    uint64_t expiry;
} mc_notice;

typedef struct mc_key {
    struct mc_key *next; /* under the same name */
    mc_key_type type;
    mc_key_name name;
    uint8_t octets[MC_MAX_KEY_SIZE];
    size_t size;
    MC_LIST(mc_user) users;
    const char *source; /* the key file's name, the table's, or the place of the MIKEY message */
    uint32_t line;
    /* For keys that MIKEY carries. */
    uint32_t frame; /* 0 if the user gave the key */
    bool is_untrusted;
    uint32_t revoked_in; /* the first frame that says so; else 0 */
    MC_LIST(mc_notice) notices;
    MC_LIST(mc_user) guesses; /* user IDs worth trying, whose failure proves nothing */
} mc_key;

/* What a derived key is for. */
typedef enum {
    MC_FOR_CIPHER,
    MC_FOR_HMAC,
    MC_FOR_PAYLOAD, /* the key itself, from which each payload derives its own */
    MC_PURPOSE_COUNT,
} mc_purpose;

/* One way to use a key that has authenticated something. */
typedef struct mc_recipe {
    struct mc_recipe *next;
    const mc_key *key;
    mc_key_name name; /* the name it worked under, which differs from the key's for `*` */
    const char *user; /* NULL for the raw key */
    mc_variants variants;
    bool is_for_payloads;
    uint8_t octets[MC_PURPOSE_COUNT][MC_MAX_KEY_SIZE];
    uint32_t first_frame;
    uint32_t serial;
} mc_recipe;

/* All that is known under one name. */
typedef struct {
    mc_key_name name;
    MC_LIST(mc_key) keys;
    MC_LIST(mc_recipe) recipes;
} mc_slot;

typedef struct {
    mc_arena *arena;
    GHashTable *slots;  /* of mc_slot, by name */
    mc_slot wildcards;  /* the `*` keys */
    GPtrArray *keys;    /* every mc_key, in the order added */
    GPtrArray *recipes; /* every mc_recipe, by serial */
    GHashTable *user_set;
    GHashTable *identity_set;
    MC_LIST(mc_user) users;      /* USER lines */
    MC_LIST(mc_user) identities; /* that have been decrypted */
    GPtrArray *spare_keys;       /* GMKs, TRKs and INKs, which can go under other names than their own */
    uint64_t entries;            /* keys and KMS files added so far, even if they were there already */
    mc_kms_material kms;
    mc_rands rands;
} mc_store;

mc_store *mc_store_new(void);
/* Wipes every key. */
void mc_store_free(mc_store *store);

/* Copies `key` without its users, or returns the same key that is already there under that name. */
mc_key *mc_store_add(mc_store *store, const mc_key *key);
/* A user ID for `key`, or for every key if that is NULL. */
void mc_store_add_user(mc_store *store, mc_key *key, mc_span user);
void mc_store_add_guess(mc_store *store, mc_key *key, mc_span user);
/* False if it is known, or there are too many. */
bool mc_store_add_identity(mc_store *store, mc_span user);
mc_kms_file *mc_store_add_kms_file(mc_store *store, const char *path, const char *where);
/* A KMS file that has been read already, since a pipe cannot be read twice. Takes over `content`. */
void mc_store_add_kms_content(mc_store *store, const char *path, GString *content);
mc_recipe *mc_store_add_recipe(mc_store *store, const mc_recipe *recipe);
/* NULL if nothing is known under the name. */
mc_slot *mc_store_find(mc_store *store, mc_key_name name);

static inline mc_span mc_key_octets(const mc_key *key)
{
    return mc_octets(key->octets, key->size);
}
