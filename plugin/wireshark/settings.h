/* The preferences and the key table. */
#pragma once

#include "session.h"

void mcsec_register_settings(void);
/* Gives a session the keys and options of the preferences. False if the key file cannot be read. */
bool mcsec_apply_settings(mc_session *session);
/* A new one, which reports its faults through Wireshark. */
mc_session *mcsec_open_session(void);
