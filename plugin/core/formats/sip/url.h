/* HTTP URLs that point into XCAP documents (RFC 4825 section 6). */
#pragma once

#include "base/arena.h"

typedef struct {
    bool is_https;
    mc_span host;         /* in lower case, without a default port */
    mc_span path;         /* of the document, still escaped */
    mc_span selector;     /* unescaped; absent for a whole document */
    mc_span query;        /* unescaped */
    const char *document; /* the same for every spelling of the document's URL, whatever its scheme */
    const char *node;     /* likewise for the selector and its bindings; "" if there is none */
} mc_url;

/* False unless it is an http or https URL. */
bool mc_url_parse(mc_arena *arena, mc_span text, mc_url *url);
