/* What a report says of keys that do not work. It holds user IDs, so each format must escape it. */
#pragma once

#include "record/summary.h"

#define SUSPECT_KEYS_HEADING \
    "Check your keys first. These failures may come from the key file, not the sender:"

/* Sentences on the keys that have opened nothing, with the user IDs tried; none if there is no such key. They
 * lead a report, since a slip in the key file makes every message under that key fail. */
GPtrArray *describe_suspect_keys(const summary *totals);
/* Where MIKEY carries a missing key, and what would open it; else NULL. Free with g_free(). */
char *describe_carried_key(const summary *totals, const key_summary *known);
/* The same two for a terminal. */
void append_suspect_keys(GString *text, const summary *totals);
void append_carried_key(GString *text, const summary *totals, const key_summary *known);
