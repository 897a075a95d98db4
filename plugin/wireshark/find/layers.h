/* Which dissectors have worked on a frame, with the same answer whether or not a tree is built. */
#pragma once

#include "packet-mcsec.h"

typedef enum {
    LAYER_SIP,
    LAYER_TCP,
    LAYER_TLS,
    LAYER_DATA,
    LAYER_WEBSOCKET,
    LAYER_HTTP,
    LAYER_ICMP,
    LAYER_ICMPV6,
    LAYER_OTHER,
} mcsec_layer;

typedef struct {
    bool has[LAYER_OTHER + 1];
    mcsec_layer last;
    bool has_continuation; /* SIP was given octets that do not begin with a start line */
} mcsec_layers;

void mcsec_register_layers(void);
mcsec_layers mcsec_read_layers(packet_info *pinfo);
