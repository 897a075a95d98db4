/* Noting what a walk finds in an element or attribute. */
#pragma once

#include "open/opening.h"

/* Does nothing if `field` is NULL or the text is empty. `item` is NULL for text in clear. */
void mc_add_value(const mc_place *here, const mc_field *field, const char *name, mc_span text, mc_item *item,
                  mc_span wire);
/* A group key transport payload of TS 24.481: an I_MESSAGE in hex. */
void mc_add_gktp(const mc_place *here, mc_span text, mc_span wire);
