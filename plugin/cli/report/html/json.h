/* JSON that can stand in a script element, whatever the packets say. */
#pragma once

#include "report/machine/json_out.h"

/* Begins a text in memory. */
void page_json_begin(json_dumper *json);
/* Ends it. It has no "<", so nothing in it can end the element or open a comment. */
GString *page_json_end(json_dumper *json);
/* With control characters made visible, as everywhere on the page. NULL is null. */
void page_json_text(json_dumper *json, const char *text);
/* The same for a member, which is left out if the text is NULL. */
void page_json_member(json_dumper *json, const char *name, const char *text);
/* The same, but line ends and tabs keep their effect. */
void page_json_lines(json_dumper *json, const char *name, const char *text);
