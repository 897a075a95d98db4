/* The formats of mcsec check. */
#pragma once

#include "report/headline.h"

typedef struct {
    FILE *stream;
    GString *text; /* what a format appends here goes to the stream */
    summary *totals;
    const options *given;
    const GArray *skipped; /* of skipped_file */
    void *state;           /* the format's own */
    bool has_failed;       /* the format could not finish, and has complained */
} report;

/* Any of the functions may be NULL. The totals already count a message when it is passed. The messages
 * of a recording come mixed, and then the end of each of its files. */
typedef struct {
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

/* Pieces of the text format. */
void append_key_table(GString *text, const summary *totals);
void append_vouchers(GString *text, const summary *totals);
void append_missing_keys(GString *text, const summary *totals);
void append_skipped(GString *text, const GArray *skipped);
