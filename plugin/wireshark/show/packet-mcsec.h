/* The dissector, as seen by the plugin's entry point and its taps. */
#pragma once

#include "find/found.h"
#include "protocol.h"

/* It gets the mc_result of each SIP message, and of each HTTP body with MC content. */
#define MCSEC_TAP "mcsec"

void mcsec_register_plugin(void);
