/* SIP and MIME header blocks. Values keep their folding, so readers treat line ends as blanks. */
#pragma once

#include "base/arena.h"

typedef enum {
    MC_CONTENT_TYPE,
    MC_CONTENT_ID,
    MC_CONTENT_LENGTH,
    MC_CONTENT_ENCODING,
    MC_TRANSFER_ENCODING,
    MC_CALL_ID,
    MC_CSEQ,
    MC_VIA,
    MC_WARNING_HEADER,
    MC_FROM,
    MC_TO,
    MC_CONTACT,
    MC_OTHER_HEADER,
} mc_header_id;

typedef struct {
    mc_header_id id;
    mc_span name; /* absent on a line with no colon */
    mc_span value;
    mc_span lines; /* with the final line end */
} mc_header;

typedef struct {
    mc_span values[MC_OTHER_HEADER]; /* the first of each */
    mc_span block;                   /* with the empty line */
    unsigned via_count;
    bool is_complete;  /* the empty line was found */
    bool is_ambiguous; /* a Content- header is repeated with another value */
} mc_headers;

/* Takes a header off the front of `rest`. False at the empty line or the end. */
bool mc_next_header(mc_span *rest, mc_header *header);
void mc_headers_parse(mc_span octets, mc_headers *headers);
/* A parameter of a header value, without its quotes but with any backslashes; absent if not there. */
mc_span mc_parameter(mc_span value, const char *name);
mc_span mc_unescape_quoted(mc_arena *arena, mc_span text);
