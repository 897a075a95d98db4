/* The rules that compare a message with earlier ones. Only hashes and frame numbers are kept, and asking
 * again about a message changes nothing, so frames can be revisited in any order. */
#pragma once

#include "base/table.h"

typedef struct mc_analysis mc_analysis;

typedef struct mc_history {
    mc_table *ivs;
    mc_table *dialogs;
    mc_table *latest_requests; /* with MC content */
    mc_table *first_requests;  /* with or without */
    mc_table *early_answers;   /* of mc_answer: those that came before any request */
    mc_table *exchanges;
    mc_table *data_messages; /* of mc_data_frames */
} mc_history;

typedef struct {
    uint32_t message;
    uint32_t notification;
} mc_data_frames;

/* Keeps the earliest frame; 0 is none yet. */
static inline void mc_note_first(uint32_t *first, uint32_t frame)
{
    *first = *first ? MIN(*first, frame) : frame;
}

mc_history *mc_history_new(void);
void mc_history_free(mc_history *history);

/* iv-reuse, replayed-ciphertext and protection-dropped. */
void mc_review_history(mc_analysis *analysis);
/* Pairs SIP responses with MC requests, whichever comes first, and judges the answer. */
void mc_review_exchange(mc_analysis *analysis);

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
