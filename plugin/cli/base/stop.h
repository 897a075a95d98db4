/* Ctrl+C as the end of a live stream, and not of the program. */
#pragma once

#include <stdbool.h>

/* From now on SIGINT and SIGTERM only ask for a stop, which this process and all that it forks can see,
 * whichever of them got the signal. Another signal some seconds later kills as usual. */
void stop_on_signals(void);
bool stop_is_asked(void);
/* Becomes readable when a stop is asked, and stays so. It is -1, which poll() ignores, if none can be. */
int stop_descriptor(void);
