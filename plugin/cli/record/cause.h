/* What findings have in common, so that one fault is listed once however often it shows. */
#pragma once

#include <glib.h>

/* Appends the text with "…" in place of what varies from one message to the next: places, URIs, key IDs,
 * dates and amounts. Status and warning codes stay. */
void append_cause(GString *out, const char *text);
