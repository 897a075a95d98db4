#pragma once

#include "base/span.h"

void fuzz_sip(mc_span input);
void fuzz_part(mc_span input);
void fuzz_selector(mc_span input);
void fuzz_uri(mc_span input);
void fuzz_claims(mc_span input);
