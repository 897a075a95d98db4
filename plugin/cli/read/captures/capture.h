/* Reading the captures of a recording through the dissector. */
#pragma once

#include "read/input_file.h"
#include "read/recording.h"

/* It keeps what one pass learns for the next. */
typedef struct capture_reader capture_reader;

capture_reader *capture_reader_new(void);
void capture_reader_run(capture_reader *reader, const reading *state);
/* Whether a later frame has explained an earlier one. */
bool capture_reader_wants_second_pass(const capture_reader *reader);
void capture_reader_free(capture_reader *reader);

/* Finding the files that dumpcap or tcpdump has rotated one recording into. Sorts the input_files into
 * recordings, each an array that owns its files, in the order of their first. */
GPtrArray *rotation_group(const GPtrArray *files);
