/* --schemas: the user's own XML schemas. They are the command's alone, because libxml2 finds imports through
 * a global loader, which the plugin would share with Wireshark. */
#pragma once

#include "formats/xml/validator.h"

#include <libxml/xmlschemas.h>

typedef struct {
    char *path; /* as the user would write it */
    char *real_path;
    xmlDoc *source;      /* its imports name other schemas by their place in the list */
    const char *target;  /* namespace; empty if it has none */
    char *lack;          /* its imports that are not in the folder; or NULL */
    bool is_included;    /* by another, so it need not compile by itself */
    xmlSchema *compiled; /* NULL if it does not compile */
} schema;

/* An array of schema. Names each that does not compile. NULL, with a complaint, if the folder has none. */
GPtrArray *schemas_load(const char *folder);
/* An mc_validator's function, for that array. */
bool schemas_validate(void *schemas, mc_span document, mc_schema_faults *faults);

bool is_schema_element(const xmlNode *node, const char *name);
/* NULL if it is absent. It lives as long as the element. */
const char *schema_attribute(const xmlNode *element, const char *name);
