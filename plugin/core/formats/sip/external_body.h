/* The parameters and inner headers of a message/external-body (RFC 4483). */
#pragma once

#include "formats/sip/headers.h"

typedef struct {
    mc_span access_type;
    mc_span url;
    mc_span expiration;
    mc_span size;
    mc_span hash;
    mc_span inner_headers;
} mc_external_body;

mc_external_body mc_external_body_parse(mc_span headers, mc_span content_type, mc_span body);
/* "Mon, 24 June 2016 09:01:32 GMT" as seconds since 1970; 0 if it is no such date. */
int64_t mc_parse_date(mc_span text);
