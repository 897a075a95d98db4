/* The tree of bodies in a message. */
#pragma once

#include "base/edits.h"
#include "formats/media_types.h"
#include "formats/sip/sip.h"

/* Where `cid:` references resolve: a SIP message, or the bodies in the headers of one URI. */
typedef struct mc_scope {
    const struct mc_scope *outer;
    mc_span call_id;
    mc_span sequence; /* the number of its CSeq */
    bool is_signed;
    bool is_unclosed;      /* parts may have been lost from its end */
    bool coverage_unknown; /* some signature does not show what it covers */
} mc_scope;

typedef enum {
    MC_PART_WHOLE,
    MC_PART_OPEN_ENDED, /* no boundary follows it, so it may be cut */
    MC_PART_CUT,
    MC_PART_UNREADABLE, /* could not be decoded; a problem says why */
} mc_part_state;

typedef struct mc_part {
    struct mc_part *next; /* in the result's list */
    struct mc_part *parent;
    struct mc_part *first_child;
    struct mc_part *next_sibling;
    mc_scope *scope;
    struct mc_item *under; /* the encrypted item that holds it */
    mc_media_type type;
    mc_span content_type; /* the whole header value */
    mc_span content_id;   /* as written */
    mc_span id;           /* without <>, cid: and escapes */
    mc_span headers;      /* with the empty line, and the start line of a SIP message */
    mc_span encoded;      /* the body as it was sent */
    mc_span body;         /* after transfer and content decoding */
    mc_span xml;          /* the same as UTF-8, if it parses as XML; else absent */
    mc_span unread;       /* in place of `body`: what there is of one that cannot be decoded */
    size_t loose_end;     /* octets of a final line end that may not belong to the body */
    mc_span wire;
    mc_part_state state;
    bool is_sip;
    bool is_parsed;        /* as XML, MIKEY or MCData */
    bool is_covered;       /* a signature refers to it */
    bool is_authenticated; /* and that signature is good */
    bool wants_signature;  /* its type or its content is among those that are signed */
    bool is_left_out;      /* by the signatures of its message */
    bool is_signature_list;
    bool is_from_kms;
    bool is_indirect; /* not in the message: an external body points to it */
    bool has_values;  /* sensitive ones */
    bool holds_token;
    mc_edits *edits; /* that put the plaintext in place; NULL if there is none */
    mc_edits *header_edits;
} mc_part;

static inline bool mc_is_xml(const mc_part *part)
{
    return (part->type.kind == MC_BODY_XML || part->type.kind == MC_BODY_SIGNATURES) &&
           mc_trim(part->body).len;
}
