/* The test cases of a plan, each with the grounds for its result. */
#include "report/text/parts.h"

enum {
    MAX_LINES = 4 /* for one test case */
};

void append_tests(const report *out)
{
    MC_EACH (const test_summary, test, out->totals->tests) {
        append_line(out->text, "%-12s  %s", status_name(test_status(test)),
                    test_name(out->totals->arena, test));
        g_autoptr(GPtrArray) lines = describe_test(out->totals, test);
        const guint shown = rows_shown(out, lines->len, MAX_LINES);
        for (guint i = 0; i < shown; i++) {
            g_string_append(out->text, "  ");
            append_long_text(out, lines->pdata[i]);
        }
        append_left_out(out->text, lines->len - shown, "line");
    }
}
