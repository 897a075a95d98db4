/* Putting plaintext back in place. Edits are noted during the walk and applied only when someone asks. */
#pragma once

#include "base/arena.h"

typedef struct mc_edits mc_edits;

typedef enum {
    MC_EDIT_MARKUP, /* inserted as it is */
    MC_EDIT_TEXT,   /* escaped for XML */
    MC_EDIT_NESTED,
    MC_EDIT_ENCODING, /* the declared encoding becomes UTF-8 */
    MC_EDIT_TYPE,     /* type="Encrypted" becomes "Normal" */
} mc_edit_kind;

typedef struct mc_edit {
    struct mc_edit *next;
    mc_edit_kind kind;
    mc_span replaced;
    mc_span text;
    const mc_edits *nested;
} mc_edit;

struct mc_edits {
    mc_span text;
    MC_LIST(mc_edit) list;
};

mc_edit *mc_add_edit(mc_arena *arena, mc_edits *edits, mc_edit_kind kind, mc_span replaced, mc_span text);

typedef enum {
    MC_TYPES_NORMAL,
    MC_TYPES_KEPT,
} mc_type_handling;

/* The text with every edit made; XML comes out as UTF-8. */
mc_span mc_restore(mc_arena *arena, const mc_edits *edits, mc_type_handling types);
/* Whether they put in any plaintext. `edits` may be NULL. */
bool mc_has_plaintext(const mc_edits *edits);
