/* Starting libwireshark with our dissector, the user's preferences and the keys. */
#pragma once

#include "options.h"

/* Complains and returns false if an option or a file is wrong. The session is then mcsec_host.session. */
bool engine_start(const options *given);
/* How many faults in key files and the key table have been reported. */
unsigned engine_key_faults(void);
/* Wipes the keys. */
void engine_stop(void);
