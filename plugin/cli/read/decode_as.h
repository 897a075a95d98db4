/* tshark's -d option, whose own code is not in libwireshark. */
#pragma once

#include <stdbool.h>

/* TABLE==SELECTOR,PROTOCOL, where a number may be FIRST-LAST or FIRST:COUNT. Complains if it is wrong. */
bool apply_decode_as(const char *rule);
