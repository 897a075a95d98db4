/* Members of a JSON object, through wsutil's writer. With no name, each writes an element of an array. */
#pragma once

#include "record/fields.h"
#include "record/summary.h"

#include <wsutil/json_dumper.h>

/* NULL gives null. */
void put_text(json_dumper *out, const char *name, const char *text);
void put_number(json_dumper *out, const char *name, uint64_t number);
void put_number_or_null(json_dumper *out, const char *name, uint64_t number);
void put_decimal(json_dumper *out, const char *name, int64_t value, unsigned decimals);
void put_flag(json_dumper *out, const char *name, bool flag);
/* An array with the name of each bit that is set. */
void put_name_set(json_dumper *out, const char *name, name_table names, uint64_t set);
void begin_object(json_dumper *out, const char *name);
void begin_array(json_dumper *out, const char *name);
/* The members of a struct, into an object that is open. `files` is the array that its places count in. */
void put_fields(json_dumper *out, const field *rows, const void *owner, const capture_summary *files);
/* The same as an object of its own, in an array. */
void put_object(json_dumper *out, const field *rows, const void *owner, const capture_summary *files);
