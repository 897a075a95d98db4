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
    const GPtrArray *first = found->recordings->pdata[0];
    return found->recordings->len > 1 || first->len > 1;
}

exit_status run_in_format(const report_format *format, const options *given, const inputs *found)
{
    output file;
    if (!output_open(&file, given->output, 0666))
        return EXIT_TROUBLE;
    const bool is_endless = has_endless_input(found);
    if (is_endless)
        stop_on_signals();
    if (is_endless && isatty(STDERR_FILENO))
        complain("reading until the input ends; Ctrl+C stops and gives the report");
    /* Someone who watches a live stream should see it move, even without --verbose. */
    const bool is_watched = is_endless && format == &text_format && isatty(fileno(file.stream));
    report out = report_begin(format, file.stream, given, found->skipped);
    out.lists_messages |= is_watched;
    out.names_files = has_several_files(found);
    out.totals->terms.required = engine_session()->required;
    check_recordings(&out, found->recordings);
    return report_end(&out, &file);
}

exit_status run_check(const options *given, const inputs *found)
{
    const report_format *format = report_find_format(given);
    return format ? run_in_format(format, given, found) : EXIT_TROUBLE;
}
