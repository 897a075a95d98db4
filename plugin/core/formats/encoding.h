/* Undoing Content-Transfer-Encoding and Content-Encoding. */
#pragma once

#include "formats/headers.h"
#include "formats/xml_parser.h"

/* Replaces `*body`, unless it has no encoding. Returns why it cannot. */
mc_reason mc_decode_body(mc_parsing *parsing, const mc_headers *headers, mc_span *body);
