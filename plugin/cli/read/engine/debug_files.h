/* The files that Wireshark writes its debugging notes to. It empties them as soon as its preferences are
 * applied, which is before the inputs are known. */
#pragma once

#include <glib.h>

/* Takes their names out of the preferences. Call before those are applied. */
void debug_files_hold(void);
/* The names, ending in NULL. */
const char *const *debug_files_held(void);
/* Lets Wireshark open them. */
void debug_files_release(void);
