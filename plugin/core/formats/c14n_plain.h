/* A short cut to the canonical form of the usual SignedInfo, on which libxml2 spends a sixth of a message's
 * time. The c14n fuzz target compares the two. */
#pragma once

#include "formats/xml_nodes.h"

/* Absent unless the subtree is small and plain: all in the apex's namespace, with no declaration below the
 * apex, at most one attribute to an element, no comment, and nothing to escape. */
mc_span mc_canonicalise_plain(mc_arena *arena, const xmlNode *apex, bool is_exclusive);
