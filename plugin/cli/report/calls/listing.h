/* The formats of mcsec calls. */
#pragma once

#include "report/report.h"

/* By --format, else by the ending of --output. NULL, with a complaint, if there is none of that name. */
const report_format *listing_find_format(const options *given);

/* The rest is for the files of this folder. */

static inline bool is_chosen(const report *out, uint32_t call)
{
    return !out->given->call || call == out->given->call;
}

/* Aligned text. The last cell of a row takes no room from the other rows. */
typedef struct {
    mc_arena *arena;
    GPtrArray *rows;
    size_t widest; /* a longer cell pushes the rest of its own row aside */
} table;

table table_new(void);
/* A cell may be NULL for none, and is escaped here. */
void table_add(table *all, const char *const *cells, size_t count);
#define TABLE_ADD(all, ...) \
    table_add(all, (const char *const[]){__VA_ARGS__}, G_N_ELEMENTS(((const char *const[]){__VA_ARGS__})))
/* And frees it. A table that has only its heading gives nothing. */
void table_write(table *all, GString *text, const char *title);
/* On a terminal. */
size_t columns_of(const char *text);
/* "12", or "12 of trace.pcap1" if the number alone would not say which file. */
const char *place_cell(mc_arena *arena, const capture_summary *files, place where, bool names_file);

void append_call_list(const report *out);
void append_refusal_list(const report *out, GString *text);
void append_figure_list(const report *out);

/* One call in full. The steps of all calls are kept, since only the end tells which legs are one call. */
void ladder_begin(report *out);
void ladder_add(report *out, const record *message);
void append_ladder(const report *out, const call_summary *one);
void ladder_end(report *out);
