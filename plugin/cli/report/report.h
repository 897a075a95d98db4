/* The formats of mcsec check and mcsec report. */
#pragma once

#include "record/recorder.h"
#include "record/redact.h"
#include "record/summary.h"

/* One output of a run. All of them share the totals, and the first stands for the run. */
typedef struct report {
    struct report *next;
    const struct report_format *format;
    output file;
    FILE *stream;  /* that of the file, unless the text must wait elsewhere */
    GString *text; /* what a format appends here goes to the stream */
    summary *totals;
    redactor *redactor; /* the first has it, with --redact */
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

/* That of one output, by --format and the ending of its name. NULL if --format is wrong. */
const report_format *report_format_of(const options *given, guint index);
/* Opens each output, in `format` if that is not NULL. NULL, with a complaint, if any cannot be written. */
report *report_open(const report_format *format, const options *given, const GArray *skipped);
/* The rest take the first output, and act on all. */
/* How much of each message they need. */
record_detail report_detail(const report *first);
media_detail report_media_detail(const report *first);
void report_add(report *first, const record *unmarked);
/* After summary_end_recording(). */
void report_end_recording(report *first);
/* Commits each file, or discards all if the first has failed by now. Frees all, and gives the run's status.
 */
exit_status report_end(report *first);

/* Pieces of the text format. */
/* One message, floor message or stream as --verbose prints it. A line with its place and verdict, then a line
 * for each value, failed check and finding. */
void print_message(FILE *stream, const summary *totals, const record *message, bool names_file);
/* The result line, and the devices at fault. `stream` is where the text will go. */
void append_result(GString *text, FILE *stream, const summary *totals);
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
/* The same, with a hint at the end of the sentence on requirements. */
void append_basis_with(GString *out, const summary *totals, const char *hint);

/* Acceptance. These hold the user's and the packets' text, so each format must escape them. */
/* For the findings that are listed apart; NULL for those that decide. */
extern const char *const standing_headings[STANDING_COUNT];
const char *describe_device(mc_arena *arena, const device_summary *one);
const char *describe_waiver(mc_arena *arena, const waiver_summary *waiver);
const char *describe_test_counts(const summary *totals);
/* Its ID and title. */
const char *test_name(mc_arena *arena, const test_summary *test);
/* The grounds for its result, the gravest first, and then the faults that do not count. */
GPtrArray *describe_test(const summary *totals, const test_summary *test);
const char *join_names(mc_arena *arena, const record_name *first);

/* A sentence on what to do about a message or stream that is unverified or bad for this reason. */
const char *remedy_for(mc_reason reason);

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
