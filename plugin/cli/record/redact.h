/* Records for a reader who may know what was judged, but not who took part or what they said. */
#pragma once

#include "record/fields.h"

#define REDACTED_TEXT "[redacted]"

/* It holds a random key, which is never written anywhere. */
typedef struct redactor redactor;

redactor *redactor_new(void);
void redactor_free(redactor *secret);
/* In place, for what is in no record. */
void redact_fields(mc_arena *arena, const redactor *secret, const field *rows, void *owner);
/* A copy in which each member is what the `privacy` of its row in fields.c lets it be. */
const record *record_redact(mc_arena *arena, const redactor *secret, const record *message);
