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

/* Ctrl+C as the end of a live stream, and not of the program. From now on SIGINT and SIGTERM only ask for a
 * stop, which this process and all that it forks can see, whichever of them got the signal. Another signal
 * some seconds later kills as usual. */
void stop_on_signals(void);
bool stop_is_asked(void);
/* Becomes readable when a stop is asked, and stays so. It is -1, which poll() ignores, if none can be. */
int stop_descriptor(void);
