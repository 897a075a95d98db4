/* Packet text stays text. Each takes valid UTF-8, or NULL for none, and appends it safely. */
#pragma once

#include <glib.h>

/* Control and direction characters become \xNN or \uNNNN. */
void append_terminal(GString *out, const char *text);
/* The same for formatted text, and then a line end. */
void append_line(GString *out, const char *format, ...) G_GNUC_PRINTF(2, 3);
/* A string in quotes, or null. */
void append_json(GString *out, const char *text);
/* A cell in quotes, which no spreadsheet takes for a formula. */
void append_csv(GString *out, const char *text);
