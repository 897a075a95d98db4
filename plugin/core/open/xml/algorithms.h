/* The digest and signature algorithms that are allowed. */
#pragma once

#include "formats/xml/c14n.h"
#include "open/opening.h"

typedef enum {
    MC_AS_DIGEST,
    MC_AS_HMAC,
} mc_hash_role;

/* Reads a DigestMethod or SignatureMethod. With none, SHA-256 is meant (TS 24.379 F.6.3). */
bool mc_read_hash(mc_arena *arena, const xmlNode *method, mc_hash_role role, mc_hash *hash, mc_check *check);
/* mc_canonicalise(), with any fault going to `check`. */
mc_span mc_canonicalise_for(mc_opening *opening, const mc_document *xml, xmlNode *apex,
                            const xmlNode *omitted, const mc_c14n *c14n, mc_check *check);
