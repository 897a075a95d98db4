/* Reading a line of JSON into structs. Jansson parses it: wsutil's parser lets damage through, such as a
 * missing comma. */
#pragma once

#include "record/fields.h"

#include <jansson.h>

/* A place that was read. Only the summary can tell which file its name means. */
typedef struct named_place {
    struct named_place *next;
    place *where;
    const char *member;
    const char *file; /* or NULL */
} named_place;

/* After a fault every function still returns something harmless, so one look at the end is enough. */
typedef struct {
    mc_arena *arena;
    const char *fault; /* the first */
    json_t *line;      /* it owns every text that is read */
    MC_LIST(named_place) places;
} json_reader;

/* The whole line must be one object. Returns its "type". */
const char *json_read_line(json_reader *in, mc_span text);
/* Frees the line and the arena. */
void json_reader_clear(json_reader *in);
void json_fail(json_reader *in, const char *format, ...) G_GNUC_PRINTF(2, 3);

/* Into a struct that is all zero. */
void json_read_fields(json_reader *in, const json_t *object, const field *rows, void *owner);

/* NULL if the member is absent or null. */
const json_t *json_find(const json_t *object, const char *name);
/* The same, and a fault if it has another type. JSON_INTEGER means a count, and JSON_TRUE either flag. The
 * name
 * "" means `object` itself. */
const json_t *json_may(json_reader *in, const json_t *object, const char *name, json_type type);
/* A fault too if it is not there. */
const json_t *json_need(json_reader *in, const json_t *object, const char *name, json_type type);
/* These need the member, and give "" or 0 without it. */
const char *json_text(json_reader *in, const json_t *object, const char *name);
uint64_t json_count(json_reader *in, const json_t *object, const char *name);

#define JSON_EACH(element, array) \
    for (size_t index_ = 0; ((element) = json_array_get(array, index_)); index_++)
