/* The dissector, as seen by the plugin's entry point, its taps and the mcsec command. */
#pragma once

#include "compat.h"
#include "message.h"

#define MCSEC_TAP "mcsec"

/* A message within a frame. Queued on the tap for every SIP message, and for HTTP bodies with MC content. */
typedef struct mcsec_message {
    struct mcsec_message *next;
    mc_input input;
    tvbuff_t *tvb;    /* that holds the input's octets; NULL if they came in an earlier frame */
    const char *base; /* the first octet of `tvb` */
    const mc_result *result;
} mcsec_message;

typedef MC_LIST(mcsec_message) mcsec_messages;

extern int proto_mcsec;

/* Call before epan_init(). */
void mcsec_register_plugin(void);
