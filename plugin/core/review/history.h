/* The rules that compare a message with earlier ones. Only hashes and frame numbers are kept, and asking
 * again about a message changes nothing, so frames can be revisited in any order. */
#pragma once

#include "base/table.h"
#include "result/rules.h"
#include "result/speakers.h"

typedef struct mc_history {
    mc_table *ivs;
    mc_table *dialogs;         /* with MC content */
    mc_table *other_dialogs;   /* with other content, so far */
    mc_table *requests;        /* of mc_request_frames, by branch */
    mc_table *latest_requests; /* with MC content, by the addresses alone */
    mc_table *early_answers;   /* of mc_answer: those that came before any request */
    mc_table *exchanges;
    mc_table *data_messages; /* of mc_data_frames */
    mc_table *bonds;
    mc_table *uploads; /* by key ID: the first request for service authorisation that carried the CSK */
    mc_table *holders; /* the first frame that asked for authorisation under a CSK: by its ID, and by that and
                          the host */
    mc_table *roles;   /* by host: where it first showed each role */
    mc_table *copies;  /* the first copy of each message */
    mc_table *authors; /* of mc_author, by their hashes */
    mc_table
        *refusals; /* the latest warning 139 or 140 that a host got, and the answers that may pass one on */
    bool has_learnt_late; /* something that would change an earlier result */
} mc_history;

typedef struct {
    uint32_t first;
    uint32_t latest_mc; /* with MC content */
} mc_request_frames;

typedef struct {
    uint32_t message;
    uint32_t notification;
} mc_data_frames;

mc_history *mc_history_new(void);
void mc_history_free(mc_history *history);
/* Whether a message under that Call-ID has had MC content. */
bool mc_is_in_mc_dialog(const mc_history *history, mc_span call_id);

typedef struct {
    uint32_t frame;
    uint32_t ciphertext;
    uint32_t call;
} mc_iv_use;

/* The first frame of each kind; 0 for none. */
typedef struct {
    uint32_t encrypted;
    uint32_t with_signature;
} mc_dialog;

/* Something that binds the later requests of a dialog. */
typedef struct {
    uint32_t frame;
    uint32_t value;
} mc_bond;

typedef struct {
    uint32_t first_frames[MC_ROLE_COUNT];
} mc_shown_roles;

typedef struct {
    mc_endpoint endpoint;
    bool only_relays;
} mc_author;

typedef struct {
    uint32_t frame;
    uint32_t author;
    uint8_t findings[sizeof(mc_rule_set)];
} mc_first_copy;

typedef struct {
    uint32_t linked_frame; /* a request's first final response, or a response's request */
    uint16_t status;       /* of that response */
    uint16_t duties;       /* of a request's receiver */
} mc_exchange;

typedef struct {
    uint32_t frame;
    uint16_t status;
    uint16_t warnings; /* a bit for each code that the rules know */
} mc_answer;
