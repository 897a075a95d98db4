#pragma once

#include "session.h"

void fuzz_rtp(mc_span input);
void fuzz_sdp(mc_span input);
void fuzz_floor(mc_span input);
/* Gives the session the input's datagrams, each of which follows its length in two octets. */
void feed_datagrams(mc_session *session, mc_span input);
