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

/* -C PROFILE Call before libwireshark reads its settings. Complains if there is no profile of that name. */
bool choose_profile(const char *name);

/* tshark's -d option, whose own code is not in libwireshark. TABLE==SELECTOR,PROTOCOL, where a number may be
 * FIRST-LAST or FIRST:COUNT. Complains if it is wrong. */
bool apply_decode_as(const char *rule);

/* The files that Wireshark writes its debugging notes to. It empties them as soon as its preferences are
 * applied, which is before the inputs are known. Takes their names out of the preferences. Call before those
 * are applied. */
void debug_files_hold(void);
/* The names, ending in NULL. */
const char *const *debug_files_held(void);
/* Lets Wireshark open them. */
void debug_files_release(void);
