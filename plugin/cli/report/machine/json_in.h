/* Reading JSON. wsutil's parser lets damage through, such as a missing comma, and takes quadratic time on a
 * long array of objects. */
#pragma once

#include "base/arena.h"

typedef enum {
    JSON_NULL,
    JSON_FLAG,
    JSON_COUNT,  /* a whole number from 0 to 2^53 */
    JSON_NUMBER, /* any other; its value is not kept */
    JSON_TEXT,
    JSON_ARRAY,
    JSON_OBJECT,
} json_type;

typedef struct json {
    struct json *next;
    const char *name; /* in an object */
    json_type type;
    uint64_t number;  /* 1 for true */
    const char *text; /* valid UTF-8 */
    MC_LIST(struct json) children;
} json;

/* After a fault every function still returns something harmless, so one look at the end is enough. */
typedef struct {
    mc_arena *arena;
    const char *fault; /* the first */
} json_reader;

void json_fail(json_reader *in, const char *format, ...) G_GNUC_PRINTF(2, 3);
/* The whole line must be one object. */
const json *json_read_line(json_reader *in, mc_span line);

/* NULL if the member is absent or null. */
const json *json_find(const json *object, const char *name);
/* The member must be there, with that type. With no name, `object` itself is meant. */
const json *json_need(json_reader *in, const json *object, const char *name, json_type type);
/* The same, but one that is absent or null is empty, 0 or false, and its text is NULL. */
const json *json_may(json_reader *in, const json *object, const char *name, json_type type);
/* An optional count that fits in `most`. */
uint32_t json_small_count(json_reader *in, const json *object, const char *name, uint32_t most);

/* The index of the row that a text names, in a table whose rows begin with a name. 0 if it has no text. */
unsigned json_look_up(json_reader *in, const json *value, const void *table, size_t rows, size_t row_size);
#define JSON_LOOK_UP(in, value, table) json_look_up(in, value, table, G_N_ELEMENTS(table), sizeof(table)[0])
