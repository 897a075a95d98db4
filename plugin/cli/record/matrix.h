/* Requirement by endpoint: what each was shown to do right, and wrong. */
#pragma once

#include "record/record.h"

typedef struct {
    uint64_t messages;
    uint64_t verdicts[MC_STATUS_COUNT];
    uint64_t findings[MC_SEVERITY_COUNT];
    uint64_t streams[MC_STATUS_COUNT]; /* by verdict */
    uint64_t packets[MC_STATUS_COUNT];
} counts;

/* A message or a stream, without its findings. */
void counts_add_verdict(counts *counted, const record *message);
void counts_add_message(counts *counted, const record *message);

static inline uint64_t of_any_status(const uint64_t *by_status)
{
    return by_status[MC_GOOD] + by_status[MC_BAD] + by_status[MC_UNVERIFIED] + by_status[MC_CLEAR];
}

/* In messages and streams. If none passed or failed, the requirement was not exercised. */
typedef struct {
    uint64_t passed;
    uint64_t failed;
    uint64_t errors; /* those of the failures that have that severity */
} tally;

typedef struct endpoint_summary {
    struct endpoint_summary *next;
    const char *label; /* its name, else its address */
    uint32_t index;    /* in the list */
    uint32_t roles;    /* a bit for each mc_role that it is known to have played */
    counts counted; /* the MC messages and streams that it sent, and the findings that it is at fault for */
    tally rules[MC_RULE_COUNT];
} endpoint_summary;

typedef struct {
    mc_arena *arena;
    MC_LIST(endpoint_summary) endpoints; /* in the order in which they appear */
    GHashTable *by_label;
    tally rules[MC_RULE_COUNT]; /* of all endpoints */
} matrix;

void matrix_init(matrix *table, mc_arena *arena);
void matrix_clear(matrix *table);
/* Adds it if it is new. */
endpoint_summary *matrix_endpoint(matrix *table, const char *label);
void matrix_count(matrix *table, const record *message, const bool *ignored);
void matrix_add_passes(matrix *table, endpoint_summary *endpoint, mc_rule rule, uint64_t count);
/* The endpoints, those with errors first, then warnings, then unverified messages. */
GPtrArray *matrix_worst_first(const matrix *table);
/* "client", "client, server", or "" if none is known. Free with g_free(). */
char *endpoint_roles(const endpoint_summary *endpoint);

static inline bool is_exercised(const tally *cell)
{
    return cell->passed || cell->failed;
}
