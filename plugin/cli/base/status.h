/* How a command, or the check of one file, has ended. */
#pragma once

typedef enum {
    EXIT_PASS = 0,
    EXIT_FAIL = 1,
    EXIT_TROUBLE = 2, /* usage or I/O */
    EXIT_INCONCLUSIVE = 3,
} exit_status;

/* "pass", "fail", "error" and "inconclusive" */
extern const char *const status_names[EXIT_INCONCLUSIVE + 1];

static inline const char *status_name(exit_status status)
{
    return status_names[status];
}

exit_status worse_status(exit_status first, exit_status second);
