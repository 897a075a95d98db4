/* What every format says of devices under test, test cases and waivers. */
#include "report/report.h"

const char *const standing_headings[STANDING_COUNT] = {
    [STANDING_UNCERTAIN] = "Perhaps from the device under test, so it cannot pass",
    [STANDING_WAIVED] = "Waived",
    [STANDING_OTHER] = "From other devices, and not counted"};

const char *describe_device(mc_arena *arena, const device_summary *one)
{
    return mc_join(arena, "Under test: ", one->name,
                   one->has_sent ? "." : ", which sent nothing that could be judged.", NULL);
}

const char *describe_waiver(mc_arena *arena, const waiver_summary *waiver)
{
    GString *text = g_string_new(NULL);
    g_string_printf(text, "Waiver of %s%s%s", mc_rules[waiver->rule].name, waiver->endpoint ? " by " : "",
                    waiver->endpoint ? waiver->endpoint : "");
    if (waiver->matches)
        append_count(text, ", for ", waiver->matches, "fault");
    else
        g_string_append(text, ", which matches nothing");
    g_string_append_printf(text, ": %s", waiver->reason);
    return mc_take(arena, text).at;
}

const char *describe_test_counts(const summary *totals)
{
    unsigned results[EXIT_INCONCLUSIVE + 1] = {0};
    MC_EACH (const test_summary, test, totals->tests)
        results[test_status(test)]++;
    return mc_format(totals->arena, "Test cases: %u pass, %u fail, %u inconclusive.", results[EXIT_PASS],
                     results[EXIT_FAIL], results[EXIT_INCONCLUSIVE]);
}

const char *test_name(mc_arena *arena, const test_summary *test)
{
    return mc_join(arena, test->id, test->title ? " " : NULL, test->title, NULL);
}

const char *join_names(mc_arena *arena, const record_name *first)
{
    GString *text = g_string_new(NULL);
    for (const record_name *name = first; name; name = name->next)
        g_string_append(g_string_append(text, text->len ? ", " : ""), name->id);
    return mc_take(arena, text).at;
}

static char *describe_ground(const capture_summary *capture, const ground *one)
{
    static const char *const prefixes[STANDING_COUNT] = {
        "", "perhaps the device under test: ", "waived: ", "another device: "};
    GString *text = g_string_new(prefixes[one->standing]);
    g_string_append_printf(text, "%s %s %s", one->name, one->is_verdict ? "from" : "by", one->endpoint);
    if (one->count)
        append_count(text, ", ", one->count, "time");
    g_string_append_printf(text, ", %sin %s %s %u%s%s", one->count > 1 ? "first " : "", capture->name,
                           place_unit(one->where), one->where.number, one->text ? ": " : "",
                           one->text ? one->text : "");
    return g_string_free(text, FALSE);
}

/* With EXIT_PASS, those that do not bear on the result. */
static void add_grounds(GPtrArray *lines, const test_summary *test, exit_status wanted)
{
    MC_EACH (const test_capture, member, test->captures)
        MC_EACH (const ground, one, member->capture->grounds)
            if ((one->standing > STANDING_UNCERTAIN ? EXIT_PASS : one->status) == wanted)
                g_ptr_array_add(lines, describe_ground(member->capture, one));
}

static void add_file_doubts(GPtrArray *lines, const capture_summary *capture)
{
    if (capture_remark(capture))
        g_ptr_array_add(lines, g_strconcat(capture->name, ": ", capture_remark(capture), NULL));
    for (mcsec_unread_kind kind = 0; capture->has_unread && kind < MCSEC_UNREAD_KIND_COUNT; kind++) {
        g_autofree char *text = outcome_describe_unread(&capture->outcome, kind);
        if (text)
            g_ptr_array_add(lines, g_strconcat(capture->waives_unread ? "waived: " : "", capture->name, ": ",
                                               text, NULL));
    }
}

GPtrArray *describe_test(const summary *totals, const test_summary *test)
{
    GPtrArray *lines = g_ptr_array_new_with_free_func(g_free);
    add_grounds(lines, test, EXIT_FAIL);
    MC_EACH (const record_name, path, test->absent)
        g_ptr_array_add(lines, g_strconcat("no capture at ", path->id, NULL));
    if (!test->captures.count && !test->absent.count)
        g_ptr_array_add(lines, g_strdup("no capture is named"));
    if (test->captures.count && test->not_exercised.count)
        g_ptr_array_add(lines, g_strconcat("not exercised",
                                           totals->devices.count ? " by the device under test: " : ": ",
                                           join_names(totals->arena, test->not_exercised.first), NULL));
    add_grounds(lines, test, EXIT_INCONCLUSIVE);
    MC_EACH (const test_capture, member, test->captures)
        add_file_doubts(lines, member->capture);
    add_grounds(lines, test, EXIT_PASS);
    MC_EACH (const test_capture, member, test->captures)
        if (member->capture->lacks_grounds)
            g_ptr_array_add(lines,
                            g_strconcat(member->capture->name, " has more, which the findings list", NULL));
    return lines;
}
