/* The layout of a protected file. One Protected Payload holds at most 65,535 octets, and the specifications
 * do not say how a larger file is framed (TS 33.180 8.5.4.1, TS 24.282 10.2.2.1, TS 24.582 10.1). */
#pragma once

#include "formats/mcdata/protected_payload.h"

/* The security parameters: the header of a Protected Payload, from its type to its DPPK-ID. */
typedef struct {
    mc_protected payload; /* with no ciphertext and no tag, unless it is a portion's */
    uint8_t sequence;
} mc_portion;

/* A file read as Protected Payloads that follow one another. */
typedef struct {
    mc_portion first; /* its IV is absent if the file is too short for a header */
    uint32_t count;   /* of those that are whole */
    size_t size;      /* of their plaintext */
    bool is_exact;    /* nothing follows them but line ends */
    bool repeats_key; /* a second header follows the first portion, and names the same key */
} mc_run;

/* The ways to lay out the header, as for mc_protected_parse(). */
extern const mc_variants mc_header_layouts[MC_MAX_READINGS];

mc_run mc_measure_run(mc_span file, mc_variants layout);
/* Takes a whole portion off the front of `rest`. */
bool mc_next_portion(mc_span *rest, mc_variants layout, mc_portion *portion);
/* Security parameters with no ciphertext, as FD signalling may have them. They may end with the tag. */
bool mc_parameters_parse(mc_span octets, mc_protected *parameters);
/* Gives the parameters a ciphertext that no length bounds. False if it is too short for a tag. */
bool mc_attach_ciphertext(mc_protected *parameters, mc_span octets);

/* What a file-selector says (RFC 5547 6), in SDP or in FD signalling's metadata. */
typedef struct {
    mc_span name;  /* still escaped; absent if none is given */
    uint64_t size; /* 0 likewise */
} mc_file_selector;

mc_file_selector mc_file_selector_parse(mc_span text);
