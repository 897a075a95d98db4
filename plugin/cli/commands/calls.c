/* mcsec calls */
#include "commands/commands.h"
#include "report/audio/audio.h"

exit_status run_calls(const options *given, const inputs *found)
{
    const report_format *format = listing_find_format(given);
    if (!format || (given->audio && !audio_make_folder(given->audio)))
        return EXIT_TROUBLE;
    return run_in_format(format, given, found) == EXIT_TROUBLE ? EXIT_TROUBLE : EXIT_PASS;
}
