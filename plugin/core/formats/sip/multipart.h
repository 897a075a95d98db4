/* Finding the exact octets of each part of a multipart body (RFC 2046 5.1.1). */
#pragma once

#include "base/span.h"

typedef struct {
    mc_span rest; /* after the last delimiter found; absent at the end */
    mc_span boundary;
    bool uses_crlf;
    bool is_closed; /* the closing delimiter was found */
} mc_multipart;

/* False if the body has no delimiter. */
bool mc_multipart_start(mc_multipart *multipart, mc_span body, mc_span boundary);
/* The next part with its headers. If `multipart->rest` is then absent and it is not closed, the part is open.
 */
bool mc_multipart_next(mc_multipart *multipart, mc_span *part);
