/* A message's own text, for a reader: bounded, with no key material, and with access tokens masked. */
#pragma once

#include "result/result.h"

#define TOKEN_MASK "[access token masked]"

/* The SIP message as it was sent. Bodies that are not plain text are left out, and it says so. */
const char *transcribe_message(const mc_result *result, bool shows_tokens);
/* A document or a piece of one. */
const char *transcribe(mc_arena *arena, mc_span text, bool shows_tokens);
