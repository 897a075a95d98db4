/* Choosing the HTTP bodies that are worth the core's time. */
#pragma once

#include "find/readers/channel.h"

/* Whether the body may have MC content, going by its type or its content. If it clearly does, the stream is
 * marked as carrying signalling. */
bool mcsec_may_be_mc_body(const mcsec_stream *stream, mc_span content_type, mc_span content);
/* `input` has the body, its type and its encoding; they need not outlive the call. */
void mcsec_enter_http_body(const mcsec_stream *stream, mc_input input);
