/* The dissector, as seen by the plugin's entry point. */
#pragma once

#include "find/found.h"
#include "protocol.h"

void mcsec_register_plugin(void);
