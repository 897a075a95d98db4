/* Finding the files that dumpcap or tcpdump has rotated one recording into. */
#pragma once

#include "read/input_file.h"

/* Sorts the input_files into recordings, each an array that owns its files, in the order of their first. */
GPtrArray *rotation_group(const GPtrArray *files);
