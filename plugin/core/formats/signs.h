/* What octets show of themselves without being parsed. */
#pragma once

#include "base/span.h"

/* The markup of encrypted XML or of a signature, or the marks of an encrypted URI. */
bool mc_shows_protection(mc_span octets);
/* That, or an MC namespace or media type in markup. */
bool mc_shows_mc_content(mc_span octets);
/* That, or what else only MC traffic has: a service's SIP header, its SDP, or a message of floor control. For
 * octets that no reader has taken. */
bool mc_shows_mc_traffic(mc_span octets);
/* A start tag that MC services use, in any namespace or none. */
bool mc_shows_mc_tag(mc_span octets);
/* MC content, or merely the name of an MC service. */
bool mc_speaks_of_mc(mc_span octets);
/* Whether they begin as XML does, in any character set. */
bool mc_looks_like_xml(mc_span octets);

/* A short cut: false only if nothing makes the document MC's. */
bool mc_xml_may_be_mc(mc_span body);

/* Short cuts for text that mostly holds nothing of interest. One pass looks for the beginnings of all that
 * the full searches could find. Where a mark is missing, those searches can be spared. */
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
