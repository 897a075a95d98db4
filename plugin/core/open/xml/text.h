/* What a piece of text may hide: encrypted URIs, and bodies in the headers of a URI. */
#pragma once

#include "open/opening.h"

typedef enum {
    MC_IN_ATTRIBUTE,
    MC_IN_ELEMENT,
    MC_IN_HEADER,
} mc_text_kind;

typedef struct {
    mc_text_kind kind;
    mc_span text;
    const char *name;
    mc_part *part;
    mc_item *under;
    mc_span wire;
    mc_edits *edits;  /* that get the plaintext */
    mc_span replaced; /* the text as it stands in them */
} mc_text_place;

/* False only if mc_open_text() would do nothing. */
bool mc_is_worth_opening(const mc_opening *opening, mc_span text);
/* Adds an item for each encrypted URI, and work for each body. Other signs of protection are a problem. */
void mc_open_text(mc_opening *opening, const mc_text_place *place);
/* Whether mc_open_text() would add an item. */
bool mc_holds_encrypted_uri(const mc_opening *opening, mc_span text);
/* All of a text that has no encrypted URI. Else what stands beside them, if that may be an identity. */
mc_span mc_text_in_clear(const mc_opening *opening, mc_span text);
/* Once all work is done: puts the plaintext of every text in place. */
void mc_restore_texts(mc_opening *opening);
