/* Applying the rules to a message whose verdict is known. */
#pragma once

#include "open/opening.h"

/* NULL if the message already has that finding, or very many under the rule. */
mc_finding *mc_add_finding(mc_analysis *analysis, mc_rule rule, mc_span wire, const char *format, ...)
    G_GNUC_PRINTF(4, 5);

/* The rules that need only this message. */
void mc_review_message(mc_analysis *analysis);
void mc_review_keys(mc_analysis *analysis);
void mc_review_leaks(mc_analysis *analysis);
