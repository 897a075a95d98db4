/* Files that have no name until they are whole, so that no signal can leave one behind. */
#pragma once

#include <stdbool.h>
#include <stdio.h>

/* For reading and writing, on the file system of `folder`. Both functions set errno if they fail. */
FILE *unnamed_open(const char *folder, int mode);
/* Puts the flushed file at `path` in one step, replacing what is there. */
bool unnamed_publish(FILE *file, const char *path, int mode);
/* Appends the rest of `from`. False if either stream has failed. */
bool copy_stream(FILE *from, FILE *to);
