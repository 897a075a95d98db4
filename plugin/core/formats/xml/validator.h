/* Validation against schemas, which the host provides. */
#pragma once

#include "base/arena.h"

typedef struct mc_schema_fault {
    struct mc_schema_fault *next;
    const char *text; /* the element and the reason; it quotes no value */
} mc_schema_fault;

typedef struct {
    mc_arena *arena;
    MC_LIST(mc_schema_fault) list;
} mc_schema_faults;

typedef struct {
    /* `document` is UTF-8 with no DOCTYPE. False if no schema applies. NULL if there are no schemas. */
    bool (*validate)(void *schemas, mc_span document, mc_schema_faults *faults);
    void *schemas;
} mc_validator;
