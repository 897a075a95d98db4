/* Members of a JSON object, through wsutil's writer. With no name, each writes an element of an array. */
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <wsutil/json_dumper.h>

/* NULL gives null. */
void put_text(json_dumper *out, const char *name, const char *text);
void put_number(json_dumper *out, const char *name, uint64_t number);
void put_number_or_null(json_dumper *out, const char *name, uint64_t number);
void put_flag(json_dumper *out, const char *name, bool flag);
void begin_object(json_dumper *out, const char *name);
void begin_array(json_dumper *out, const char *name);
