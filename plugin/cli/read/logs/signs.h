/* Quick tests on text, which need no parser. */
#pragma once

#include "base/span.h"

/* The first sign of MC content in the text, also if a log has escaped or indented it; or NULL. */
const char *text_find_protection(mc_span text);
/* The name of the first element, with any prefix, if the text starts as XML; else absent. */
mc_span text_xml_root(mc_span text);
/* Just past the end tag of that element; or NULL. */
const char *text_xml_end(mc_span text, mc_span root);
