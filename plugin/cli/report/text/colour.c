#include "report/text/text.h"

#include <unistd.h>

void append_in_colour(GString *out, FILE *stream, const char *colour, const char *text)
{
    const char *refusal = g_getenv("NO_COLOR");
    if (isatty(fileno(stream)) && !(refusal && *refusal) && g_strcmp0(g_getenv("TERM"), "dumb") != 0)
        g_string_append_printf(out, "\033[%sm%s\033[0m", colour, text);
    else
        g_string_append(out, text);
}
