/* One JSON Lines report, played into a new report as if its captures were being checked. */
#pragma once

#include "report/machine/json_in.h"
#include "report/report.h"

/* The lines that came before a summary. They must wait, since only the summary tells of their files. */
typedef struct {
    FILE *spool;
    uint64_t first_number;
    uint64_t count;
} waiting_lines;

/* `in` has read the summary. On a fault it sets `number` to that of the line, which is left alone if it is
 * the summary. */
void replay_report(json_reader *in, const waiting_lines *lines, report *out, GArray *skipped,
                   uint64_t *number);
/* Without its line end. False at the end of the file, and on an error. */
bool replay_read_line(FILE *file, GString *line);

enum {
    MAX_LINE = 256 << 20 /* replay_read_line() stops once it has more */
};
