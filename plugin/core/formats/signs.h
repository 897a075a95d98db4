/* What octets show of themselves without being parsed. */
#pragma once

#include "formats/marks.h"

/* The markup of encrypted XML or of a signature, or the marks of an encrypted URI. */
bool mc_shows_protection(mc_span octets);
/* That, or an MC namespace or media type in markup. */
bool mc_shows_mc_content(mc_span octets);
/* A start tag that MC services use, in any namespace or none. */
bool mc_shows_mc_tag(mc_span octets);
/* MC content, or merely the name of an MC service. */
bool mc_speaks_of_mc(mc_span octets);
/* Whether they begin as XML does, in any character set. */
bool mc_looks_like_xml(mc_span octets);

/* A short cut: false only if nothing makes the document MC's. */
bool mc_xml_may_be_mc(mc_span body);
