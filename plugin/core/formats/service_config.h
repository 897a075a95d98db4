/* The protection that a service configuration document demands (TS 24.484 8.4.2, 9.4.2, 10.4.2). */
#pragma once

#include "session.h"

/* Adds the document's demands to the session's. Returns the cause if it cannot. */
const char *mc_require_as_configured(mc_session *session, mc_span document);
