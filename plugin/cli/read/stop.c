#include "read/inputs.h"

#include <errno.h>
#include <fcntl.h>
#include <glib-unix.h>
#include <poll.h>
#include <signal.h>
#include <time.h>
#include <unistd.h>

enum {
    /* Signals closer together than this count as one: timeout and sudo pass on a signal that we also get
     * as members of the process group. */
    REPEAT_SECONDS = 3,
};

/* Nobody reads from this pipe, so one octet in it tells every process that shares it. */
static int ends[2] = {-1, -1};

static void ask_for_stop(int number)
{
    static volatile sig_atomic_t first_second = -1;
    const int error = errno;
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    if (first_second < 0 && write(ends[1], "", 1) == 1) {
        first_second = (sig_atomic_t)now.tv_sec;
    } else if (now.tv_sec - first_second >= REPEAT_SECONDS) {
        (void)signal(number, SIG_DFL);
        (void)raise(number);
    }
    errno = error;
}

void stop_on_signals(void)
{
    if (!g_unix_open_pipe(ends, FD_CLOEXEC, NULL))
        return;
    struct sigaction action = {.sa_handler = ask_for_stop, .sa_flags = SA_RESTART};
    sigfillset(&action.sa_mask);
    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
}

bool stop_is_asked(void)
{
    struct pollfd asked = {ends[0], POLLIN, 0};
    int ready = 0;
    while ((ready = poll(&asked, 1, 0)) < 0 && errno == EINTR)
        continue;
    return ready > 0;
}

int stop_descriptor(void)
{
    return ends[0];
}
