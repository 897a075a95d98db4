/* The rules that compare a message with earlier ones. Only hashes and frame numbers are kept, and asking
 * again about a message changes nothing, so frames can be revisited in any order. */
#pragma once

#include "base/table.h"

typedef struct mc_history {
    mc_table *ivs;
    mc_table *dialogs;         /* with MC content */
    mc_table *other_dialogs;   /* with other content, so far */
    mc_table *latest_requests; /* with MC content */
    mc_table *first_requests;  /* with or without */
    mc_table *early_answers;   /* of mc_answer: those that came before any request */
    mc_table *exchanges;
    mc_table *data_messages; /* of mc_data_frames */
    bool has_learnt_late;    /* something that would change an earlier result */
} mc_history;

typedef struct {
    uint32_t message;
    uint32_t notification;
} mc_data_frames;

mc_history *mc_history_new(void);
void mc_history_free(mc_history *history);
/* Whether a message under that Call-ID has had MC content. */
bool mc_is_in_mc_dialog(const mc_history *history, mc_span call_id);

typedef struct {
    uint32_t linked_frame; /* a request's first final response, or a response's request */
    uint16_t status;       /* of that response */
    uint16_t traits;       /* of a request */
} mc_exchange;

typedef struct {
    uint32_t frame;
    uint16_t status;
    uint16_t warnings; /* a bit for each code that the rules know */
} mc_answer;
