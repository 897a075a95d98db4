/* The files that KMS lines name. */
#pragma once

#include "session.h"

/* Call once all key files and tables are in, since a response may need a TRK or INK from any of them. */
void mc_load_kms_files(mc_session *session);
