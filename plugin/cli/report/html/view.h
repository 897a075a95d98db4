/* Named texts and lists, and the template that they fill.
 *
 *   {{name}}               the text, escaped; an attribute that holds one needs double quotes
 *   {{&name}}              the text as it is
 *   {{#name}}...{{/name}}  once for each view of a list, or once if there is such a text
 *   {{^name}}...{{/name}}  once if there is neither
 *
 * Within a list only the names of its own views are known. */
#pragma once

#include <glib.h>
#include <stdbool.h>
#include <stdint.h>

typedef struct view view;

view *view_new(void);
void view_free(view *whole);
/* Names are kept, and texts are copied. A text that is NULL or empty is not set. */
void view_text(view *one, const char *name, const char *text);
void view_format(view *one, const char *name, const char *format, ...) G_GNUC_PRINTF(3, 4);
/* Takes over the string. */
void view_take(view *one, const char *name, GString *text);
void view_number(view *one, const char *name, uint64_t number);
/* The same, but 0 is not set. */
void view_count(view *one, const char *name, uint64_t count);
void view_flag(view *one, const char *name, bool is_set);
/* Appends a new view to the list of that name. */
view *view_add(view *parent, const char *list);
void view_render(const view *whole, const char *template, GString *out);
