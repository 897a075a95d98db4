/* A message or a stream of a JSON Lines report, as a record again. */
#pragma once

#include "record/record.h"
#include "report/machine/json_in.h"

/* All but the files of its places, and whether they are lines. What the first release did not write has its
 * default: the labels are the addresses, and the sender is at fault. */
void import_message(json_reader *in, const json *line, record *message);
/* Likewise, for an entry of the summary's "streams". */
void import_stream(json_reader *in, const json *entry, record *stream);
/* The first release did not say whether an answer with a finding had MC content. Whether this line is such
 * an answer, and shows none. */
bool import_leaves_content_open(const json *line, const record *message);
