/* The Protected Payload of TS 33.180 8.5.4, used for MCData and for MIKEY's key parameters. */
#pragma once

#include "base/crypto.h"
#include "base/outcome.h"

enum {
    MC_PROTECTED_FLAG = 0x40, /* in the message type (TS 24.282 15.2.2) */
    MC_AUTHENTICATED_FLAG = 0x80,
    MC_MESSAGE_TYPE_MASK = 0x3f,
};

/* Nothing says whether the optional signalling algorithm octet is there. */
typedef enum {
    MC_LAYOUT_USUAL,
    MC_LAYOUT_EXTRA_OCTET,
    MC_LAYOUT_COUNT,
} mc_layout;

typedef struct {
    uint8_t algorithm;
    uint32_t key_id;
    mc_sealed sealed;
    mc_span after; /* not authenticated */
} mc_protected;

/* False if the lengths do not fit that layout. */
bool mc_protected_parse(mc_span octets, mc_layout layout, mc_protected *payload);
