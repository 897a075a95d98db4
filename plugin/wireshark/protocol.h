/* The protocol and its preferences, which the plugin and the command share. */
#pragma once

extern int proto_mcsec;

/* Call when protocols are registered. */
void mcsec_register_protocol(void);
