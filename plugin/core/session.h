/* All that outlives one message: keys, reusable handles, and what earlier messages showed. */
#pragma once

#include "keys/key_file.h"
#include "open/documents.h"
#include "result/rules.h"
#include "review/history.h"

typedef struct mc_xml_parser mc_xml_parser;

/* Words for the place of a message, for a program that gives the core numbers of its own as frames. */
typedef const char *(*mc_place_namer)(mc_arena *arena, uint32_t frame, void *places);

typedef struct {
    mc_store *store;
    mc_crypto *crypto;
    mc_xml_parser *parser;
    mc_history *history;
    mc_documents *documents;
    char *document_folder; /* NULL for none */
    mc_requirements required;
    GPtrArray *key_files;
    mc_table *wanted_keys; /* IDs under which something has failed, with the first such frame */
    GHashTable *mikey_outcomes;
    uint64_t derivations; /* of SAKKE, so far */
    bool has_seen_mc;
    bool has_unopened_mikey;
    bool has_key_without_user;
    bool has_unresolved_reference;
    bool wants_second_pass; /* something learnt later would change an earlier result */
    mc_complain complain;
    void *context;
    mc_place_namer name_place; /* NULL if frames are what the user sees */
    void *places;
} mc_session;

/* `complain` gets each fault in the key files. */
mc_session *mc_session_new(mc_complain complain, void *context);
void mc_session_free(mc_session *session);

/* Keeps the keys, and forgets the messages. */
void mc_session_next_capture(mc_session *session);

/* False if the file cannot be read; it is watched all the same. */
bool mc_session_add_key_file(mc_session *session, const char *path);
/* False, with a complaint, if it is not a folder. */
bool mc_session_set_document_folder(mc_session *session, const char *path);
/* Picks up lines added to the key files. True if any file had changed. */
bool mc_session_poll_key_files(mc_session *session);

/* "frame 3". Every text that points to another message gets its words here. */
const char *mc_session_place(const mc_session *session, mc_arena *arena, uint32_t frame);

/* Together these find out whether a second pass would know more. */
void mc_session_miss_key(mc_session *session, mc_key_name name, uint32_t frame);
void mc_session_gain_key(mc_session *session, mc_key_name name, uint32_t frame);
