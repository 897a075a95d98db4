/* Shared by the unit tests and the fuzz targets. */
#pragma once

#include "session.h"

/* Call first. */
void support_init(void);
/* A session with the keys of `text`, as in a key file. Complaints are counted in `*complaints`, if given. */
mc_session *session_with(mc_span text, unsigned *complaints);
mc_result *analyse_body(mc_session *session, const char *type, mc_span body);
/* Absent if the file cannot be read. */
mc_span read_whole(mc_arena *arena, const char *path);
/* Absent, with the test marked as skipped, if the outside vectors are not there. */
mc_span read_vector(mc_arena *arena, const char *name);
