/* The sections of the HTML report. Each fills its names in page/page.html. */
#pragma once

#include "report/machine/json_out.h"
#include "report/report.h"
#include "report/view.h"

enum {
    MAX_PRINTED_ROWS = 10, /* of a long table */
    MAX_TERM_SIZE = 256,   /* of a text in the index; a longer value is a document or a message's text */
};

void fill_matrix(view *page, const summary *totals);
/* The style sheet's class for a cell. */
const char *tally_style(const tally *cell, mc_rule rule);
/* The fragment that leads to what one endpoint did against a rule. */
const char *culprit_anchor(mc_arena *arena, const char *rule, const endpoint_summary *endpoint);

/* Adds a view to the list for each status that has a count. */
void fill_verdicts(view *row, const char *list, const uint64_t *counted, bool is_at_fault);

/* `senders` is a table by label, which this fills. */
void senders_count(mc_arena *arena, GHashTable *senders, const record *message);
void fill_senders(view *page, GHashTable *senders, const summary *totals);

typedef struct ladders ladders;
/* NULL, with a complaint, if there is no room for a temporary file. */
ladders *ladders_new(mc_arena *arena);
/* Returns the number of its dialog. A burst gets no row there. */
uint32_t ladders_add(ladders *all, const capture_summary *capture, const record *message);
void ladders_end_capture(ladders *all);
/* After the last record, and before the first link. */
void ladders_add_calls(ladders *all, const summary *totals);
/* The fragment that leads to the example's message, which is now sure to be in the file; page/address.js has
 * the causes. If the frame has no arrow it leads to its call, and with no call it is NULL. */
const char *ladders_link(ladders *all, const example *one, const char *cause);
const char *ladders_call_link(ladders *all, const call_summary *call);
/* By the number that ladders_add() gave. NULL if that dialog is no call. */
const record_call *ladders_call(const ladders *all, uint32_t number);
/* After the last link. False, with a complaint, if the temporary file has failed. */
bool fill_ladders(view *page, ladders *all, const summary *totals);
void ladders_free(ladders *all);

/* Its Call-ID, or for media with none its two ends. */
const char *dialog_name(const record *message);

void fill_calls(view *page, const summary *totals, ladders *dialogs);
/* What stands above its ladder. */
void write_call(json_dumper *json, const record_call *call, const char *address);

void fill_streams(view *page, const summary *totals, ladders *dialogs);

typedef struct timelines timelines;
timelines *timelines_new(void);
/* A floor message or a burst. */
void timelines_add(timelines *all, uint32_t dialog, const capture_summary *capture, const record *event);
void fill_timelines(view *page, timelines *all, const ladders *dialogs);
void timelines_free(timelines *all);

void fill_findings(view *page, const summary *totals, ladders *dialogs);
/* Adds the list "place". With a cause, as for ladders_link(), it has a link. Returns whether that
 * leads to an arrow. */
bool fill_place(view *parent, const summary *totals, ladders *dialogs, const example *one, const char *cause);

/* A message's row in the index, which page/index.js reads. Its texts are numbers in a list of words. */
typedef struct {
    GHashTable *numbers; /* each word's, counted from 1 */
    GPtrArray *words;
} word_list;

void write_row_content(json_dumper *json, word_list *words, const record *message);
/* What its arrow says after the title. */
void write_remark(json_dumper *json, word_list *words, const record *message);
/* "emergency alert, location", or a refusal's phrase and warning; else "". */
const char *describe_topics(const record *message);

/* What a message opens to, which page/message.js reads. */
void write_details(json_dumper *json, const record *message);

/* JSON that can stand in a script element, whatever the packets say. */

/* Ends a text in memory. It has no "<", so nothing in it can end the element or open a comment. */
GString *page_json_end(json_dumper *json);
/* With control characters made visible, as everywhere on the page. NULL is null. */
void page_json_text(json_dumper *json, const char *text);
/* The same for a member, which is left out if the text is NULL. */
void page_json_member(json_dumper *json, const char *name, const char *text);
/* The same, but line ends and tabs keep their effect. */
void page_json_lines(json_dumper *json, const char *name, const char *text);
