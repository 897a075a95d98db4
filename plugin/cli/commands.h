/* The subcommands. Each returns the exit status. */
#pragma once

#include "options.h"

typedef enum {
    EXIT_PASS = 0,
    EXIT_FAIL = 1,
    EXIT_TROUBLE = 2, /* usage or I/O */
    EXIT_INCONCLUSIVE = 3,
} exit_status;

exit_status run_check(const options *given);
exit_status run_decrypt(const options *given);
exit_status run_keys(const options *given);
