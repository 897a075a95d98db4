/* Building the tree of parts. Wireshark's multipart dissector drops or cuts parts in cases that would
 * give false verdicts, so the core splits bodies itself. */
#pragma once

#include "open/opening.h"

void mc_split_message(mc_opening *opening);
/* The body in the `?headers` of a URI in `holder` (TS 24.379 6.6.3.1), or NULL if there is none.
 * `*sent` becomes the piece of `headers` that holds it. */
mc_part *mc_split_uri_headers(mc_opening *opening, mc_part *holder, mc_item *under, mc_span headers,
                              mc_span wire, mc_span *sent);
/* A Content-ID or a reference to one, without <>, cid: and percent-escapes. */
mc_span mc_bare_content_id(mc_arena *arena, mc_span text);
