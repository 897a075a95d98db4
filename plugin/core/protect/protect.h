/* The sender's side: encrypting and signing a clear SIP message (TS 24.379 6.6.2.3, 6.6.3.3). */
#pragma once

#include "formats/xml/document.h"
#include "keys/keyring.h"
#include "result/result.h"

/* One deliberate fault. */
typedef enum {
    MC_SPOIL_NOTHING,
    MC_SPOIL_SIGNATURE,
    MC_SPOIL_ELEMENT,
    MC_SPOIL_URI,
} mc_spoil;

typedef struct {
    /* Given. */
    mc_parsing parsing;
    mc_crypto *crypto;
    const mc_recipe *recipe;
    mc_spoil spoil;        /* NOTHING once the fault is made */
    bool fixes_boundary;   /* in place of the message's own */
    bool has_lf_line_ends; /* so its text bodies want CRLF too */
    /* Found. */
    const char *error; /* the first; if it is set, the rest means nothing */
    mc_span message;
    mc_span content_type;
    mc_span body;
    uint32_t encrypted;
    uint32_t signed_bodies;
    uint32_t dropped_signatures; /* bodies of them */
    uint32_t content_ids;        /* tried so far */
    const char *left_in_clear;   /* the first sensitive element that has no encrypted form; or NULL */
} mc_protecting;

/* A message as a person writes it, made fit to open: CRLF in its head, and the true Content-Length. Absent,
 * with the error, if the text is not one SIP message. */
mc_span mc_mend_message(mc_protecting *job, mc_span text);
/* `clear` is the result of opening what mc_mend_message() gave. False with the error. */
bool mc_protect(mc_protecting *job, const mc_result *clear);

/* The pieces of protected XML. */

void mc_refuse(mc_protecting *job, const char *format, ...) G_GNUC_PRINTF(2, 3);
/* Each takes a fresh IV. */
mc_span mc_seal_content(mc_protecting *job, mc_span content);
mc_span mc_seal_uri(mc_protecting *job, mc_span uri);
/* The Signature element for the body with that Content-ID. */
mc_span mc_sign_body(mc_protecting *job, mc_span id, mc_span body, bool may_spoil);
/* The body that holds those elements (TS 24.379 F.6). */
mc_span mc_signature_list(mc_arena *arena, mc_span signatures);
