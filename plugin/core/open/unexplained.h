/* Failing closed: whatever shows signs of protection and has not been checked is a problem. */
#pragma once

#include "open/opening.h"

/* `where` names the place, such as "a comment". */
void mc_report_unchecked(mc_opening *opening, const mc_part *part, const char *where, mc_span wire);
/* The same, if the octets show protection. */
void mc_expect_no_protection(mc_opening *opening, const mc_part *part, mc_span octets, const char *where,
                             mc_span wire);
/* Looks at all the octets of the message that no parser has read. Call it last. */
void mc_account_for_rest(mc_opening *opening);
