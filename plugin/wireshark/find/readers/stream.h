/* Splits a byte stream into units: messages, records or frames. Each unit's protocol is recognised from its
 * content. */
#pragma once

#include "find/readers/channel.h"

void mcsec_channel_clear(mcsec_channel *channel);

mcsec_stream *mcsec_stream_new(mcsec_channel *channel, unsigned side, int64_t start, bool is_anchored);
void mcsec_stream_free(mcsec_stream *stream);
int64_t mcsec_stream_end(const mcsec_stream *stream);
void mcsec_stream_append(mcsec_stream *stream, mc_span octets);
/* The sender has closed it. */
void mcsec_stream_close(mcsec_stream *stream);
/* The octets that are still kept, from `base` on. */
mc_span mcsec_stream_octets(const mcsec_stream *stream);
/* Forgets what has been read but for the last `history` octets. */
void mcsec_stream_trim(mcsec_stream *stream, size_t history);
/* Where the next unit can begin at the earliest. */
int64_t mcsec_stream_next_unit(const mcsec_stream *stream);

/* The unit that is under way, if there is one. */
mc_span mcsec_stream_pending(const mcsec_stream *stream);
/* The message that is under way; it lives until the stream is next used. */
bool mcsec_stream_remains(mcsec_stream *stream, mcsec_message *message);
/* Leaves the unit that is under way unread. */
void mcsec_stream_drop_pending(mcsec_stream *stream);
/* Examines the trailing octets in which no unit has begun. Call it before reading `remnant` or the other
 * fields on junk. */
void mcsec_stream_weigh_rest(mcsec_stream *stream, bool is_final);
