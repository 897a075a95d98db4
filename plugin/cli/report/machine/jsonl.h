/* What the writers and the readers of JSON Lines share. docs/command.md has the schema, which later releases
 * only add to. */
#pragma once

#include "report/machine/json_out.h"
#include "report/report.h"

enum {
    JSONL_SCHEMA = 1
};

/* A file as the summary has it. */
typedef struct {
    capture_summary capture;
    const char *recording; /* the first of the files that it was judged with, or NULL */
    const char *sha256;
    const char *remark;
    exit_status status;
    MC_LIST(struct unread_entry) unread;
} file_entry;

typedef struct unread_entry {
    struct unread_entry *next;
    mcsec_unread_kind kind;
    unread_tally tally;
} unread_entry;

/* What one endpoint did about one rule. */
typedef struct {
    mc_rule rule;
    const char *endpoint;
    tally tally;
} requirement_entry;

extern const field counts_fields[];
extern const field file_fields[];
extern const field device_fields[];
extern const field waiver_fields[];
extern const field test_fields[];
extern const field limit_fields[];
extern const field skipped_fields[];
extern const field endpoint_fields[];
extern const field requirement_fields[];
