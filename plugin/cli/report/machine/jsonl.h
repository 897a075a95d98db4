/* What the writers and the readers of JSON Lines share. docs/command.md has the schema, which later releases
 * only add to. */
#pragma once

#include "report/machine/json_out.h"
#include "report/report.h"

enum {
    JSONL_SCHEMA = 1
};

/* The array that holds one kind of check, and the members for a check's name and text, or NULL. */
typedef struct {
    const char *array;
    const char *name;
    const char *text;
} check_members;

extern const check_members jsonl_checks[CHECK_KIND_COUNT];

/* Both leave the object open. */
void jsonl_begin_key(json_dumper *out, const record_key *key);
void jsonl_begin_voucher(json_dumper *out, const record_voucher *voucher);
/* Nothing for a stream, which has its place in the summary. */
void jsonl_write_message(report *to, const record *message);
void jsonl_put_stream(json_dumper *out, const stream_summary *one);
