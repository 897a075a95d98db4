/* The formats of mcsec check and mcsec report. */
#pragma once

#include "base/output.h"
#include "record/media.h"
#include "report/headline.h"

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
void report_begin(report *out);
void report_add(report *out, const record *message);
/* After summary_end_recording(). */
void report_end_recording(report *out);
/* Commits or discards the file, frees the totals, and gives the status of the run. */
exit_status report_end(report *out, output *file);

/* Pieces of the text format. */
void append_matrix(GString *text, const summary *totals);
void append_streams(GString *text, const summary *totals);
void append_place(GString *text, const summary *totals, const capture_summary *capture, place where);
void append_key_table(GString *text, const summary *totals);
void append_vouchers(GString *text, const summary *totals);
void append_missing_keys(GString *text, const summary *totals);
void append_skipped(GString *text, const GArray *skipped);
