/* Short cuts for text that mostly holds nothing of interest. One pass looks for the beginnings of all that
 * the full searches could find. Where a mark is missing, those searches can be spared. */
#pragma once

#include "base/span.h"

typedef enum {
    MC_MARK_HIDDEN = 1 << 0, /* an encrypted URI, a URI with a body, or anything that shows protection */
    MC_MARK_KEYING = 1 << 1, /* MIKEY in any encoding, or SDP that speaks of 3GPP or of key management */
    MC_MARK_SEALED = 1 << 2, /* a SIP header that names TLS, SigComp or IPsec ports */
} mc_mark;

/* A set of mc_mark. */
typedef unsigned mc_marks;

mc_marks mc_marks_in(mc_span text);

static inline bool mc_text_may_hide_content(mc_span text)
{
    return mc_marks_in(text) & MC_MARK_HIDDEN;
}
