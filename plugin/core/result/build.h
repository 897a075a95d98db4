/* Adding to a result. */
#pragma once

#include "result/input.h"
#include "result/result.h"

/* The same problem is recorded once. `detail` must outlive the result. */
void mc_add_problem(mc_result *result, mc_reason reason, const char *detail, mc_span wire);
/* NULL, with a problem recorded, past the limit. */
mc_item *mc_add_item(mc_result *result, mc_item_kind kind, const char *name, const mc_part *part,
                     mc_item *outer);
/* False, with the item failed, if it lies too deep within other items. */
bool mc_within_nesting_limit(mc_item *item);
/* Makes the check's reason worse, if `reason` is. Always false, for use in a return. */
bool mc_fail(mc_check *check, mc_reason reason, const char *detail);
void mc_name_key(mc_check *check, mc_key_name name);
/* NULL if the message already has that finding, or very many under the rule. */
mc_finding *mc_add_finding(mc_result *result, mc_rule rule, mc_span wire, const char *format, ...)
    G_GNUC_PRINTF(4, 5);

/* From the checks of a message to its verdict. Also groups the failures by cause, and lists the keys. */
void mc_decide(mc_result *result, const mc_input *input);
