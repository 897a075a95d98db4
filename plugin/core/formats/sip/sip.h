/* The frame of a SIP message: start line, headers and the extent of the body. */
#pragma once

#include "formats/sip/headers.h"

typedef struct {
    mc_span start_line;
    mc_span method;  /* of the request, or of the request that a response answers */
    uint16_t status; /* 0 for a request */
    mc_headers headers;
    mc_span body;   /* as much of it as is there */
    size_t missing; /* octets that Content-Length promises beyond that */
} mc_sip;

/* `octets` begin with the start line and may go on past the message. False if there is no start line. */
bool mc_sip_parse(mc_span octets, mc_sip *sip);
/* The first start line in `octets`, which may begin with the binary headers of lower layers; or NULL. */
const char *mc_sip_find(mc_span octets);

static inline bool mc_sip_is_whole(const mc_sip *sip)
{
    return sip->headers.is_complete && !sip->missing;
}

static inline mc_span mc_sip_octets(const mc_sip *sip)
{
    return mc_between(sip->start_line.at, mc_end(sip->body));
}

/* Whether a key in it goes from the server to the client (TS 33.180 5.8.2). */
static inline bool mc_is_key_download(const mc_sip *sip)
{
    return mc_equals(sip->method, "MESSAGE") || mc_equals(sip->method, "NOTIFY");
}

/* Each span is absent if the message lacks it. */
mc_span mc_sip_request_uri(const mc_sip *sip);
mc_span mc_sip_header(const mc_sip *sip, const char *name);
/* Of From or To. */
mc_span mc_sip_tag(const mc_sip *sip, mc_header_id header);
mc_span mc_sip_party(const mc_sip *sip, mc_header_id header);
/* A response's reason phrase: "Forbidden". */
mc_span mc_sip_phrase(const mc_sip *sip);
/* The text of the first warning that has an MC code, else of the first: "120 user is not affiliated". */
mc_span mc_sip_warning(const mc_sip *sip);
/* The URI of a Contact that is a conference's focus: the identity of an MC session (TS 24.379 4.5). */
mc_span mc_sip_focus(const mc_sip *sip);
/* The branch of the topmost Via. */
mc_span mc_sip_branch(const mc_sip *sip);
/* Whether it has several Vias, as a request has once a proxy has passed it on. */
bool mc_sip_has_several_vias(const mc_sip *sip);
/* The number of the CSeq. */
mc_span mc_sip_sequence(const mc_sip *sip);
/* Whether a warning's text begins with that code: Warning: 399 host "139 integrity ..." (TS 24.379 4.4) */
bool mc_sip_has_warning(const mc_sip *sip, unsigned code);
