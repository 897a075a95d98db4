/* What has changed since the baseline. The user asked for it, so nothing is left out. */
#include "record/changes.h"
#include "report/text/parts.h"

void append_changes(const report *out)
{
    const comparison *changes = out->totals->changes;
    mc_arena *arena = out->totals->arena;
    if (!changes)
        return;
    append_line(out->text, "%s", describe_comparison(arena, changes));
    MC_EACH (const rule_change, one, changes->rules)
        append_line(out->text, "  %s: %s on %s (%s)", change_title(one->kind), mc_rules[one->rule].name,
                    one->endpoint, describe_rule_change(arena, one));
    if (changes->figures.count)
        append_line(out->text, "Timing since the baseline:");
    MC_EACH (const figure_change, one, changes->figures)
        append_line(out->text, "  %s, %s: %s", mc_figures[one->figure].text, one->endpoint,
                    describe_figure_change(arena, one));
}
