/* Finding encrypted URIs within longer text: a header, a filter expression, the path of a document. */
#pragma once

#include "formats/uri.h"

typedef struct {
    mc_span rest;   /* start with the text to search */
    mc_span pieces; /* of the word that is being searched */
    mc_span inside; /* of a piece that is no URI as a whole */
} mc_uri_search;

/* The text of the next encrypted URI, sound or broken; absent at the end. */
mc_span mc_next_uri(mc_arena *arena, mc_uri_search *search, mc_encrypted_uri *uri);
/* What precedes a URI's `body` header, whose content is MIME and is not searched as text. */
mc_span mc_before_uri_body(mc_span text);
