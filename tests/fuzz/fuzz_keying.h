#pragma once

#include "base/span.h"

void fuzz_i_message(mc_span input);
void fuzz_key_parameters(mc_span input);
void fuzz_protected_payload(mc_span input);
void fuzz_data_message(mc_span input);
void fuzz_kms_response(mc_span input);
