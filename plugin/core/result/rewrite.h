/* A message or body as it would be with its plaintext in place. */
#pragma once

#include "result/result.h"

#define MC_COPY_HEADER "Mcsec-Copy"

/* The part's decoded body with all plaintext in place; absent if nothing in it was decrypted. */
mc_span mc_rewrite_body(mc_arena *arena, const mc_part *part);
/* The whole SIP message, with lengths and encodings corrected. Signatures are left as they were. */
mc_span mc_rewrite_message(const mc_result *result);
/* The same for a copy that has the media in clear: its SDP says RTP/AVP for RTP/SAVP, since Wireshark would
 * not play the stream otherwise. */
mc_span mc_rewrite_for_clear_media(const mc_result *result);
/* The same for a text file, which has no other place for a mark: if its signatures no longer fit, the message
 * gets a header that says so. */
mc_span mc_rewrite_as_text(const mc_result *result);
bool mc_is_marked_text(mc_span message);
