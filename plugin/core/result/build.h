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

typedef struct {
    const char *text;
    const char *cause; /* what it shares with others of its kind, so that a report lists one fault once */
} mc_wording;

/* The format says what the cause is. Plain %s and %d belong to it: words, names of elements, status codes. Of
 * %-s only the first word does, as in "frame 3" or "CSK 2a0b0c0d". Any other conversion varies from one
 * message to the next, and is "…" in the cause: so write amounts as %u, and URIs and dates as %.300s. */
mc_wording mc_word(mc_arena *arena, const char *format, va_list arguments) G_GNUC_PRINTF(2, 0);
/* NULL if the message already has that finding, or very many under the rule. The format is mc_word()'s. */
mc_finding *mc_add_finding(mc_result *result, mc_rule rule, mc_span wire, const char *format, ...)
    G_GNUC_PRINTF(4, 5);

/* From the checks of a message to its verdict. Also groups the failures by cause, and lists the keys. */
void mc_decide(mc_result *result, const mc_input *input);
