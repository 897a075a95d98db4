/* The first lines of a report: the counts, and what the result rests on. None of this text is a packet's. */
#pragma once

#include "record/summary.h"

#define PARTIAL_REPORTS \
    "Some reports are from an earlier mcsec. They lack passes, roles, unread frames, hashes, media and " \
    "what was " \
    "required, and each finding is laid to the sender."

/* "12 MC messages in 2 captures: 10 good, ..." */
void append_counts(GString *out, const summary *totals);
/* Sentences on what was required, ignored, unprotected, unread and exercised, with a line end after each. */
void append_basis(GString *out, const summary *totals);
