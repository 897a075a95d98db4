/* mcsec calls */
#include "commands/commands.h"

exit_status run_calls(const options *given, const inputs *found)
{
    const report_format *format = listing_find_format(given);
    const exit_status status = format ? run_in_format(format, given, found) : EXIT_TROUBLE;
    return status == EXIT_TROUBLE ? EXIT_TROUBLE : EXIT_PASS;
}
