#include "result/build.h"

#include "base/bounds.h"

enum {
    MAX_FINDINGS_PER_RULE = 16
};

void mc_add_problem(mc_result *result, mc_reason reason, const char *detail, mc_span wire)
{
    result->is_over_limit = result->is_over_limit || reason == MC_REASON_LIMIT;
    /* A cut shows in several places but is one cause. */
    MC_EACH (const mc_problem, known, result->problems)
        if (known->reason == reason && (reason == MC_REASON_INCOMPLETE || strcmp(known->detail, detail) == 0))
            return;
    MC_ADD(result->arena, result->problems, mc_problem, .reason = reason, .detail = detail, .wire = wire);
}

mc_item *mc_add_item(mc_result *result, mc_item_kind kind, const char *name, const mc_part *part,
                     mc_item *outer)
{
    if (result->items.count == MC_MAX_ITEMS) {
        mc_add_problem(result, MC_REASON_LIMIT, "too many encrypted items", part->wire);
        return NULL;
    }
    return MC_ADD(result->arena, result->items, mc_item, .kind = kind, .name = name, .part = part,
                  .outer = outer);
}

bool mc_within_nesting_limit(mc_item *item)
{
    unsigned depth = 0;
    for (const mc_item *outer = item->outer; outer; outer = outer->outer)
        depth++;
    return depth < MC_MAX_ENCRYPTION_DEPTH ||
           mc_fail(&item->check, MC_REASON_LIMIT, "encryption is nested too deeply");
}

bool mc_fail(mc_check *check, mc_reason reason, const char *detail)
{
    if (mc_worse(check->reason, reason) != check->reason) {
        check->reason = reason;
        check->detail = detail;
    }
    return false;
}

void mc_name_key(mc_check *check, mc_key_name name)
{
    check->key.name = name;
    check->key.type = name.kind == MC_NAME_ID ? mc_key_type_of(name.id) : MC_KEY_XPK;
}

/* Control characters that bracket a varying argument while the cause is made. */
#define VARIES "\1"
#define IS_LABEL "\2"
#define ENDS "\3"

static char *bracket_arguments(const char *format)
{
    GString *marked = g_string_new(NULL);
    for (const char *at; (at = strchr(format, '%'));) {
        const size_t size = 2 + strcspn(at + 1, "%cdfgisuxX");
        const bool stays = size == 2 && strchr("%sd", at[1]);
        g_string_append_len(marked, format, at - format);
        g_string_append(marked, stays ? "" : (at[1] == '-' ? IS_LABEL : VARIES));
        g_string_append(g_string_append_len(marked, at, (gssize)size), stays ? "" : ENDS);
        format = at + size;
    }
    return g_string_free(g_string_append(marked, format), FALSE);
}

mc_wording mc_word(mc_arena *arena, const char *format, va_list arguments)
{
    va_list again;
    va_copy(again, arguments);
    g_autofree char *bracketed = bracket_arguments(format);
    g_autofree char *marked = g_strdup_vprintf(bracketed, again);
    va_end(again);
    g_autofree char *text = g_strdup_vprintf(format, arguments);
    g_autoptr(GString) cause = g_string_new(NULL);
    const char *rest = marked;
    for (const char *start, *end; (start = strpbrk(rest, VARIES IS_LABEL)) && (end = strchr(start, *ENDS));
         rest = end + 1) {
        const char *space = *start == *IS_LABEL ? memchr(start, ' ', (size_t)(end - start)) : NULL;
        g_string_append_len(cause, rest, start - rest);
        g_string_append_len(cause, start + 1, space ? space - start : 0);
        g_string_append(cause, end > start + 1 ? "…" : "");
    }
    g_string_append(cause, rest);
    return (mc_wording){mc_copy_text(arena, mc_str(text)), mc_copy_text(arena, mc_str(cause->str))};
}

mc_finding *mc_add_finding(mc_result *result, mc_rule rule, mc_span wire, const char *format, ...)
{
    unsigned count = 0;
    MC_EACH (const mc_finding, known, result->findings)
        if (known->rule == rule && ++count == MAX_FINDINGS_PER_RULE)
            return NULL;
    va_list arguments;
    va_start(arguments, format);
    const mc_wording wording = mc_word(result->arena, format, arguments);
    va_end(arguments);
    MC_EACH (const mc_finding, known, result->findings)
        if (known->rule == rule && strcmp(known->text, wording.text) == 0)
            return NULL;
    return MC_ADD(result->arena, result->findings, mc_finding, .rule = rule,
                  .severity = mc_rules[rule].severity, .text = wording.text, .cause = wording.cause,
                  .wire = wire);
}
