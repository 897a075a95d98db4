/* One message, floor message or stream as --verbose prints it. */
#pragma once

#include "report/summary.h"

#include <stdio.h>

/* A line with its place and verdict, then a line for each value, failed check and finding. */
void print_message(FILE *stream, const summary *totals, const record *message, bool names_file);
