/* The two sections of the HTML report that keep state of their own. */
#pragma once

#include "report/report.h"

/* Like printf, but knows only %s (escaped; NULL is empty), %m (markup, as it is), %u and %U (uint64_t). */
void html(GString *out, const char *format, ...);

typedef struct endpoints endpoints;
endpoints *endpoints_new(void);
void endpoints_count(endpoints *table, const record *message);
/* Frees the table. */
void endpoints_write(endpoints *table, GString *out);

typedef struct ladders ladders;
/* NULL, with a complaint, if there is no room for a temporary file. */
ladders *ladders_new(void);
void ladders_add(ladders *all, const capture_summary *capture, const record *message);
void ladders_end_capture(ladders *all);
/* Frees them. False, with a complaint, if the temporary file has failed. */
bool ladders_write(ladders *all, report *out);
