/* The subcommands. Each returns the exit status. */
#pragma once

#include "base/status.h"
#include "read/inputs.h"

/* These are called after engine_start(). */
typedef exit_status command_runner(const options *given, const inputs *found);

command_runner run_check;
command_runner run_decrypt;
command_runner run_keys;

/* It reads no capture, so it needs no engine. */
exit_status run_report(const options *given);
