/* mcsec check */
#include "commands/commands.h"
#include "read/engine/engine.h"

#include <unistd.h>

static bool has_endless_input(const inputs *found)
{
    MC_EACH_POINTER (const GPtrArray, files, found->recordings) {
        for (guint j = 0; j < files->len; j++)
            if (path_is_endless(((const input_file *)files->pdata[j])->path))
                return true;
    }
    return false;
}

static bool has_several_files(const inputs *found)
{
    return found->recordings->len != 1 || ((const GPtrArray *)found->recordings->pdata[0])->len > 1;
}

exit_status run_in_format(const report_format *format, const options *given, const inputs *found)
{
    report *first = report_open(format, given, found->skipped);
    if (!first)
        return EXIT_TROUBLE;
    const bool is_endless = has_endless_input(found);
    if (is_endless)
        stop_on_signals();
    if (is_endless && isatty(STDERR_FILENO))
        complain("reading until the input ends; Ctrl+C stops and gives the report");
    /* Someone who watches a live stream should see it move, even without --verbose. */
    for (report *out = first; is_endless && out; out = out->next)
        out->lists_messages |= out->format == &text_format && isatty(fileno(out->stream));
    first->names_files = has_several_files(found);
    first->totals->terms.required = engine_session()->required;
    check_recordings(first, found->recordings);
    return report_end(first);
}

exit_status run_check(const options *given, const inputs *found)
{
    return run_in_format(NULL, given, found);
}
