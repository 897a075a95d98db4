/* Files that hold key octets: no copy of their content is left behind in freed memory. */
#pragma once

#include <glib.h>

/* NULL with a cause if it cannot be read. */
GString *mc_secret_file_read(const char *path, const char **cause);
/* Converts UTF-16 or UTF-32 text, and consumes `text`. NULL with a cause if it is not text. */
GString *mc_secret_to_utf8(GString *text, const char **cause);
void mc_secret_free(GString *text);
