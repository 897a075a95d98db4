/* Standard input and named pipes, which end when their writer does or when the user asks for a stop. */
#pragma once

#include <glib.h>
#include <stdbool.h>
#include <sys/types.h>

typedef struct {
    int descriptor;
    bool can_stop;
    gint64 deadline; /* 0 until a stop is asked */
    bool has_ended;
} input_stream;

/* Whether the path is "-", a pipe or a device. */
bool path_is_stream(const char *path);
/* Whether it is a stream that may never end. Standard input that is redirected from a file is not. */
bool path_is_endless(const char *path);

/* Sets errno if it fails. */
bool input_stream_open(input_stream *from, const char *path);
/* As read(). */
ssize_t input_stream_read(input_stream *from, char *buffer, size_t size);
void input_stream_close(input_stream *from);
