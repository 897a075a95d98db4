/* The preferences and the key table. */
#pragma once

#include "compat.h"
#include "session.h"

void mcsec_register_settings(void);
/* Our page of the preferences, once they are registered. */
module_t *mcsec_preferences(void);
/* Whether decrypted documents are handed to the XML dissector. */
bool mcsec_dissects_xml(void);
/* Gives a session the keys and options of the preferences. False if the key file cannot be read. */
bool mcsec_apply_settings(mc_session *session);
/* A new session with those keys and options. It reports faults in them through Wireshark. */
mc_session *mcsec_open_session(void);
