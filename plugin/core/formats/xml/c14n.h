/* Canonical XML, by libxml2. */
#pragma once

#include "formats/xml/document.h"

typedef enum {
    MC_C14N_INCLUSIVE,
    MC_C14N_EXCLUSIVE,
    MC_C14N_INCLUSIVE_11,
} mc_c14n_mode;

typedef struct {
    const char *name;
    mc_c14n_mode mode;
    bool with_comments;
    mc_span prefixes; /* the PrefixList of exclusive canonicalisation */
} mc_c14n;

/* Reads a CanonicalizationMethod or a Transform. False if it names some other algorithm. */
bool mc_c14n_read(const xmlNode *method, mc_c14n *c14n);

/* Canonicalises `apex` in its context, or the whole document if that is NULL, leaving out `omitted`.
 * Absent if it cannot, with the fault. */
mc_span mc_canonicalise(mc_parsing *parsing, const mc_document *document, xmlNode *apex,
                        const xmlNode *omitted, const mc_c14n *c14n, mc_fault *fault);
/* The same, always by libxml2. */
mc_span mc_canonicalise_in_full(mc_parsing *parsing, const mc_document *document, xmlNode *apex,
                                const xmlNode *omitted, const mc_c14n *c14n, mc_fault *fault);

/* A short cut to the canonical form of the usual SignedInfo, on which libxml2 spends a sixth of a message's
 * time. The c14n fuzz target compares the two. Absent unless the subtree is small and plain: all in the
 * apex's namespace, with no declaration below the apex, at most one attribute to an element, no comment, and
 * nothing to escape. */
mc_span mc_canonicalise_plain(mc_arena *arena, const xmlNode *apex, bool is_exclusive);
