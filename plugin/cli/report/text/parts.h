/* The sections of the text report. Each is short unless --verbose is given, and says what it leaves out. */
#pragma once

#include "report/report.h"

/* How many of `count` rows to show. A last row takes no more room than saying that it is left out. */
static inline guint rows_shown(const report *out, guint count, guint most)
{
    return out->given->is_verbose || count <= most + 1 ? count : most;
}

/* Ends a line with text that may quote a packet, and so be of any length. */
void append_long_text(const report *out, const char *text);
/* The same after a colon. */
void append_cause_text(const report *out, const char *text);
/* "  and 3 more keys; --verbose lists them", unless there are none. */
void append_left_out(GString *text, uint64_t count, const char *noun);

void append_tests(const report *out);
void append_captures(const report *out);
/* All but unread frames, the gravest first. */
void append_causes(const report *out);
/* Likewise, those that do not decide the result. */
void append_causes_apart(const report *out);
void append_changes(const report *out);
void append_unread(const report *out);
void append_refusals(const report *out);
void append_calls(const report *out);
void append_streams(const report *out);
void append_keys_to_add(const report *out);
void append_keys_used(const report *out);
void append_matrix(const report *out);
