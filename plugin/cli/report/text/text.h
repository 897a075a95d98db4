/* What the parts of the text report share. */
#pragma once

#include "record/summary.h"
#include <glib.h>
#include <stdio.h>

/* Colour, for a terminal that wants it. */
#define RED "1;31"
#define GREEN "1;32"
#define YELLOW "1;33"
#define BOLD "1"

/* `stream` is where the text will go. */
void append_in_colour(GString *out, FILE *stream, const char *colour, const char *text);

/* One message, floor message or stream as --verbose prints it. A line with its place and verdict, then a line
 * for each value, failed check and finding. */
void print_message(FILE *stream, const summary *totals, const record *message, bool names_file);
