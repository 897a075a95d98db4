/* The protocol, its preferences and the key table, which the plugin and the command share. */
#pragma once

#include "compat.h"
#include "session.h"

extern int proto_mcsec;

/* Call when protocols are registered. */
void mcsec_register_protocol(void);
/* Whether decrypted documents are handed to the XML dissector. */
extern ws_preference_flag mcsec_dissects_xml;
/* Gives a session the keys and options of the preferences. False if the key file cannot be read. */
bool mcsec_apply_settings(mc_session *session);
/* A new session with those keys and options. It reports faults in them through Wireshark. */
mc_session *mcsec_open_session(void);
