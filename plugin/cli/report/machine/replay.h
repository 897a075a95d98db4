/* One JSON Lines report, played into a new report as if its captures were being checked. */
#pragma once

#include "report/machine/json_in.h"
#include "report/machine/jsonl.h"

/* The lines that came before a summary. They must wait, since only the summary tells of their files. */
typedef struct {
    FILE *spool;
    uint64_t first_number;
    uint64_t count;
} waiting_lines;

/* `in` has read the summary. On a fault it sets `number` to that of the line, which is left alone if it is
 * the summary. */
void replay_report(json_reader *in, const waiting_lines *lines, report *out, GArray *skipped,
                   uint64_t *number);
/* Without its line end. False at the end of the file, and on an error. */
bool replay_read_line(FILE *file, GString *line);

enum {
    MAX_LINE = 256 << 20 /* replay_read_line() stops once it has more */
};

/* A message or a stream of a JSON Lines report, as a record again. */

/* Reads one line, which must be a message. The files of its places are left to the caller, in `in->places`.
 * What the first release did not write has its default: the labels are the addresses, and the sender is at
 * fault. */
void import_line(json_reader *in, mc_span text, record *message);
/* Likewise, for an entry of the summary's "streams". */
void import_stream(json_reader *in, const json_t *entry, record *stream);
/* The first release did not say whether an answer with a finding had MC content. Whether this line is such
 * an answer, and shows none. */
bool import_leaves_content_open(const json_t *line, const record *message);

/* The summary line of a JSON Lines report: what it adds to the totals, and what it claims. */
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
/* The part of that which is the devices under test, the waivers and the test cases. */
void import_acceptance(json_reader *in, summary *totals);
/* Inconclusive if a device sent nothing or a test case lacks something, which no file's result shows. */
exit_status stated_acceptance_status(json_reader *in, const stated_summary *stated);
/* Fails unless the summary's rules and failures are those of the messages that came before it. */
void import_compare(json_reader *in, const stated_summary *stated, const uint64_t *findings_by_rule,
                    matrix *failures);
