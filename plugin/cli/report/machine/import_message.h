/* A message or a stream of a JSON Lines report, as a record again. */
#pragma once

#include "report/machine/json_in.h"

/* Reads one line, which must be a message. The files of its places are left to the caller, in `in->places`.
 * What the first release did not write has its default: the labels are the addresses, and the sender is at
 * fault. */
void import_line(json_reader *in, mc_span text, record *message);
/* Likewise, for an entry of the summary's "streams". */
void import_stream(json_reader *in, const json_t *entry, record *stream);
/* The first release did not say whether an answer with a finding had MC content. Whether this line is such
 * an answer, and shows none. */
bool import_leaves_content_open(const json_t *line, const record *message);
