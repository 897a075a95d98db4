/* The subcommands. Each returns the exit status. */
#pragma once

#include "read/inputs.h"

typedef enum {
    EXIT_PASS = 0,
    EXIT_FAIL = 1,
    EXIT_TROUBLE = 2, /* usage or I/O */
    EXIT_INCONCLUSIVE = 3,
} exit_status;

/* They are called with the engine started. */
typedef exit_status command_runner(const options *given, const inputs *found);

command_runner run_check;
command_runner run_decrypt;
command_runner run_keys;
