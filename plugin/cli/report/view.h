/* Named texts and lists, and the template that they fill.
 *
 *   {{name}}               the text, escaped; an attribute that holds one needs double quotes
 *   {{&name}}              the text as it is
 *   {{#name}}...{{/name}}  once for each view of a list, or once if there is such a text
 *   {{^name}}...{{/name}}  once if there is neither
 *
 * Within a list only the names of its own views are known. */
#pragma once

#include "base/arena.h"

typedef struct view {
    struct view *next;
    mc_arena *arena; /* of all that is added to it */
    struct slot *slots;
} view;
/* Names are kept, and texts are copied. A text that is NULL or empty is not set. */
void view_text(view *one, const char *name, const char *text);
void view_format(view *one, const char *name, const char *format, ...) G_GNUC_PRINTF(3, 4);
/* Takes over the string. */
void view_take(view *one, const char *name, GString *text);
/* For {{&name}}: escaped, with its line ends kept. It must hold no other control character. */
void view_lines(view *one, const char *name, const char *lines);
void view_number(view *one, const char *name, uint64_t number);
/* The same, but 0 is not set. */
void view_count(view *one, const char *name, uint64_t count);
void view_flag(view *one, const char *name, bool is_set);
/* Appends a new view to the list of that name. */
view *view_add(view *parent, const char *list);
void view_render(const view *whole, const char *template, GString *out);
