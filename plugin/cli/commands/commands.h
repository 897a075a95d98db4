/* The subcommands. Each returns the exit status. */
#pragma once

#include "report/calls/listing.h"

/* These are called after engine_start(). */
typedef exit_status command_runner(const options *given, const inputs *found);

command_runner run_calls;
command_runner run_check;
command_runner run_decrypt;
command_runner run_keys;
command_runner run_protect;

/* Checks the inputs, and writes the output in that format; with NULL, in those that the options give. */
exit_status run_in_format(const report_format *format, const options *given, const inputs *found);
/* Adds them to the report in their order, whichever worker ends first. */
void check_recordings(report *out, const GPtrArray *recordings);

/* It reads no capture, so it needs no engine. */
exit_status run_report(const options *given);

/* mcsec keys --export: the only place where key octets are ever written. */
/* With the RANDs, and the user IDs in `talkers`. Complains if it fails. */
bool export_keys(const mc_store *store, const GPtrArray *talkers, const char *path);
/* Every mc_rand: those that the user gave, and then the others by frame. */
GPtrArray *known_rands(const mc_store *store);
