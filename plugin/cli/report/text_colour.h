/* Colour, for a terminal that wants it. */
#pragma once

#include <glib.h>
#include <stdio.h>

#define RED "1;31"
#define GREEN "1;32"
#define YELLOW "1;33"
#define BOLD "1"

/* `stream` is where the text will go. */
void append_in_colour(GString *out, FILE *stream, const char *colour, const char *text);
