/* The media types that matter to MC services. */
#pragma once

#include "base/span.h"

typedef enum {
    MC_BODY_OTHER,
    MC_BODY_XML,
    MC_BODY_SIGNATURES,
    MC_BODY_MULTIPART,
    MC_BODY_SIP,
    MC_BODY_SDP,
    MC_BODY_MIKEY,
    MC_BODY_MCDATA,
    MC_BODY_FILE, /* of MCData; over HTTP it may have any type */
    MC_BODY_EAR,  /* an Element for Authenticating Requests (TS 33.180 9.6) */
    MC_BODY_EXTERNAL,
    MC_BODY_XCAP_ATTRIBUTE, /* a bare value, for all that its type ends in +xml */
} mc_body_kind;

typedef enum {
    MC_TYPE_GENERAL,  /* says nothing about MC */
    MC_TYPE_SHARED,   /* MC services protect it, and others use it too */
    MC_TYPE_MC,       /* only MC services use it */
    MC_TYPE_MC_DRAFT, /* the same, in a withdrawn or misspelt form */
} mc_type_use;

typedef struct {
    const char *name;
    mc_body_kind kind;
    mc_type_use use;
} mc_media_type;

/* Ends with a NULL name. */
extern const mc_media_type mc_media_types[];

/* `name` is in lower case, without parameters. Types outside the table are told by their shape. */
mc_media_type mc_classify(const char *name);
/* Whether the root element of a document is that of a type whose use is shared. */
bool mc_is_shared_root(mc_span name);
/* Whether TS 24.379 6.6.3.1 or one of its twins lists a body to be signed: by its type, or else by its root
 * element, which may be NULL. */
bool mc_is_listed_for_signing(const mc_media_type *type, const char *root);
