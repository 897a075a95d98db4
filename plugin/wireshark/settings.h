/* The preferences and the key table. */
#pragma once

#include "session.h"

void mcsec_register_settings(void);
/* A session with the keys and options that the preferences give. */
mc_session *mcsec_open_session(void);
