/* The formats of mcsec check and mcsec report. */
#pragma once

#include "record/recorder.h"
#include "record/summary.h"

typedef struct {
    const struct report_format *format;
    FILE *stream;
    GString *text; /* what a format appends here goes to the stream */
    summary *totals;
    const options *given;
    const GArray *skipped; /* of skipped_file */
    bool lists_messages;   /* as --verbose asks */
    bool names_files;      /* in that list */
    void *state;           /* the format's own */
    bool has_failed;       /* the format could not finish, and has complained */
} report;

/* Any of the functions may be NULL. The totals already count a message when it is passed. The messages
 * of a recording come mixed, then its streams, and then the end of each of its files. Floor messages and
 * bursts are passed only at DETAIL_DIALOGS. */
typedef struct report_format {
    const char *name;
    record_detail detail;
    void (*begin)(report *out);
    void (*message)(report *out, const record *message);
    void (*end_capture)(report *out, const capture_summary *capture);
    void (*end)(report *out);
} report_format;

extern const report_format text_format;
extern const report_format jsonl_format;
extern const report_format csv_format;
extern const report_format junit_format;
extern const report_format html_format;

/* By --format, else by the ending of --output. NULL, with a complaint, if there is none of that name. */
const report_format *report_find_format(const options *given);
/* How much of each message the report needs. */
record_detail report_detail(const report *out);
media_detail report_media_detail(const report *out);
report report_begin(const report_format *format, FILE *stream, const options *given, const GArray *skipped);
void report_add(report *out, const record *message);
/* After summary_end_recording(). */
void report_end_recording(report *out);
/* Commits or discards the file, frees the totals, and gives the status of the run. */
exit_status report_end(report *out, output *file);

/* Pieces of the text format. */
/* One message, floor message or stream as --verbose prints it. A line with its place and verdict, then a line
 * for each value, failed check and finding. */
void print_message(FILE *stream, const summary *totals, const record *message, bool names_file);
void append_matrix(GString *text, const summary *totals);
void append_streams(GString *text, const summary *totals);
void append_place(GString *text, const summary *totals, const capture_summary *capture, place where);
void append_key_table(GString *text, const summary *totals);
void append_vouchers(GString *text, const summary *totals);
void append_missing_keys(GString *text, const summary *totals);
void append_skipped(GString *text, const GArray *skipped);

/* The first lines of a report: the counts, and what the result rests on. None of this text is a packet's. */
#define PARTIAL_REPORTS \
    "Some reports are from an earlier mcsec. They lack passes, roles, unread frames, hashes, media and " \
    "what was " \
    "required, and each finding is laid to the sender."

/* "1 error" or "2 errors" */
void append_count(GString *out, const char *before, uint64_t count, const char *noun);
/* "12 MC messages in 2 captures: 10 good, ..." */
void append_counts(GString *out, const summary *totals);
/* The sentences that follow the result: "At fault: radio-7 (signature-bad).", what is bad under an ignored
 * rule, and who has only warnings. They hold the user's names for devices, so each format must escape them.
 */
GPtrArray *describe_blame(const summary *totals);
/* Sentences on what was required, ignored, unprotected, unread and exercised, with a line end after each. */
void append_basis(GString *out, const summary *totals);

/* What a report says of keys that do not work. It holds user IDs, so each format must escape it. */
#define SUSPECT_KEYS_HEADING \
    "Check your keys first. These failures may come from the key file, not the sender:"

/* Sentences on the keys that have opened nothing, with the user IDs tried; none if there is no such key. They
 * lead a report, since a slip in the key file makes every message under that key fail. */
GPtrArray *describe_suspect_keys(const summary *totals);
/* Where MIKEY carries a missing key, and what would open it; else NULL. */
const char *describe_carried_key(const summary *totals, const key_summary *known);
#define MISSING_KEYS_HEADING "Missing keys. Complete these lines and add them to a key file:"
/* The lines to complete: those of one key, if it needs any, in new strings; and those of all. */
void add_key_lines(GPtrArray *lines, const key_summary *known);
GPtrArray *describe_missing_keys(const summary *totals);
/* The sentences on suspect keys, for a terminal. */
void append_suspect_keys(GString *text, const summary *totals);
