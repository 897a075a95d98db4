/* Watching the media type table. Each body is noted, then handed on to whoever would have had it. */
#pragma once

#include "packet-mcsec.h"

typedef enum {
    MCSEC_FROM_SIP,
    MCSEC_FROM_HTTP,
    MCSEC_FROM_OTHER,
} mcsec_caller;

typedef struct mcsec_body {
    struct mcsec_body *next;
    mcsec_caller caller;
    tvbuff_t *tvb;
    const char *content_type; /* this and the rest from HTTP */
    const char *url;
    bool is_put;
} mcsec_body;

void mcsec_register_bodies(void);
/* For each capture again, to get back in front of Lua scripts that have claimed a type since. */
void mcsec_hook_media_types(void);
/* The bodies of this frame, in order. */
const mcsec_body *mcsec_bodies(packet_info *pinfo);
