/* Encrypted URIs (TS 24.379 6.6.2.3.4), and the draft form that came before them. */
#pragma once

#include "base/arena.h"
#include "base/outcome.h"

typedef struct {
    mc_span ciphertext;
    mc_span iv;
    mc_span key_id;
    mc_span algorithm;
    mc_span clear_headers; /* from the '?' on */
    mc_variants variants;
    mc_reason reason; /* why it cannot be opened, if its text alone shows that */
    const char *detail;
} mc_encrypted_uri;

/* False if `text` as a whole is not an encrypted URI. One that is, but is broken, fails when opened. */
bool mc_parse_uri(mc_arena *arena, mc_span text, mc_encrypted_uri *uri);

/* Finding encrypted URIs within longer text: a header, a filter expression, the path of a document. */
typedef struct {
    mc_span rest;   /* start with the text to search */
    mc_span pieces; /* of the word that is being searched */
    mc_span inside; /* of a piece that is no URI as a whole */
} mc_uri_search;

/* The text of the next encrypted URI, sound or broken; absent at the end. */
mc_span mc_next_uri(mc_arena *arena, mc_uri_search *search, mc_encrypted_uri *uri);
/* What precedes a URI's `body` header, whose content is MIME and is not searched as text. */
mc_span mc_before_uri_body(mc_span text);
