/* Starting libwireshark with our dissector, the user's preferences and the keys. */
#pragma once

#include "base/options.h"
#include "session.h"

/* Complains and returns false if an option or a file is wrong. */
bool engine_start(const options *given);
mc_session *engine_session(void);
/* How many faults in key files and the key table have been reported. */
unsigned engine_key_faults(void);
/* Wipes the keys. */
void engine_stop(void);
