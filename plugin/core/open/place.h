/* Shared by the two halves of the walk: walk.c for what is in clear, plaintext.c for EncryptedData. */
#pragma once

#include "base/edits.h"
#include "formats/xml_nodes.h"

/* Where the walk stands. It runs on through plaintext as if that stood in place of its EncryptedData. */
typedef struct {
    mc_analysis *analysis;
    mc_document *document;
    mc_edits *edits;
    mc_item *under;
    const char *root;
    const char *name;      /* of the enclosing field, or else of the enclosing element */
    const mc_field *field; /* the enclosing field */
    bool skips_values;
    bool in_configuration; /* coordinates here describe trigger areas, not where anyone is */
} mc_place;

void mc_walk_element(mc_place here, xmlNode *element);
void mc_walk_children(const mc_place *here, const xmlNode *element);
void mc_walk_encrypted_data(const mc_place *here, const xmlNode *element);

/* Does nothing if `field` is NULL or the text is empty. `item` is NULL for text in clear. */
void mc_add_value(const mc_place *here, const mc_field *field, const char *name, mc_span text, mc_item *item,
                  mc_span wire);
mc_edits *mc_edits_for(mc_arena *arena, const mc_document *document);
void mc_receive_gktp(const mc_place *here, mc_span text, mc_span wire);
