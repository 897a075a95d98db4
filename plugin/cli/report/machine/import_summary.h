/* The summary line of a JSON Lines report: what it adds to the totals, and what it claims. */
#pragma once

#include "report/machine/json_in.h"
#include "report/machine/jsonl.h"

typedef struct {
    file_entry entry;   /* its texts, and its outcome's trouble, belong to the reader */
    counts of_messages; /* its counts without the findings for unread frames and, in time, of streams */
} stated_file;

typedef struct {
    stated_file *files;
    uint32_t file_count;
    bool is_first_release;
} stated_summary;

/* Fails if the summary contradicts itself. */
void import_summary(json_reader *in, stated_summary *stated);
/* Adds what no message line tells: the terms, the skipped files, the endpoints and their passes. */
void import_totals(json_reader *in, const stated_summary *stated, summary *totals, GArray *skipped);
/* Fails unless the summary's rules and failures are those of the messages that came before it. */
void import_compare(json_reader *in, const stated_summary *stated, const uint64_t *findings_by_rule,
                    matrix *failures);
