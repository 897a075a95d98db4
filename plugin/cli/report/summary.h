/* The totals of a run, which every report shares. */
#pragma once

#include "commands.h"
#include "read/capture.h"
#include "record.h"

enum {
    MAX_EXAMPLES = 25 /* kept for each rule and each reason */
};

typedef struct {
    uint64_t messages;
    uint64_t verdicts[MC_STATUS_COUNT];
    uint64_t findings[MC_SEVERITY_COUNT];
} counts;

typedef struct capture_summary {
    struct capture_summary *next;
    const char *path;
    const char *name; /* the path as valid UTF-8 */
    capture_outcome outcome;
    counts counted;
} capture_summary;

typedef struct example {
    struct example *next;
    const capture_summary *capture;
    uint32_t frame;
    const char *text;
} example;

typedef struct {
    uint64_t count;
    MC_LIST(example) examples;
} group;

typedef struct key_summary {
    struct key_summary *next;
    record_key key; /* as it first worked, if it ever did; with the counts of the run */
    const capture_summary *capture;
    uint32_t first_frame;
    bool lacks_user;
} key_summary;

typedef struct {
    mc_arena *arena;
    counts counted;
    MC_LIST(capture_summary) captures;
    group findings[MC_SEVERITY_COUNT][MC_RULE_COUNT];
    group unverified[MC_REASON_COUNT];
    MC_LIST(key_summary) keys;
    GHashTable *keys_by_id;
} summary;

summary *summary_new(void);
void summary_free(summary *totals);
void summary_begin_capture(summary *totals, const char *path);
void summary_count(summary *totals, const record *message);
/* Takes over `outcome.trouble`. */
void summary_end_capture(summary *totals, capture_outcome outcome);

exit_status capture_status(const capture_summary *capture);
/* Why a capture is in doubt as a whole, or NULL. */
const char *capture_remark(const capture_summary *capture);
exit_status summary_status(const summary *totals);
/* "pass", "fail", "error" or "inconclusive" */
const char *status_name(exit_status status);
/* "works", "missing" and so on. */
const char *key_state(const key_summary *key);
/* "12 MC messages in 2 captures: 10 good, ..." */
void append_counts(GString *out, const summary *totals);
