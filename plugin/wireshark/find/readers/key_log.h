/* Which TLS sessions the user has given secrets for. Wireshark does not tell if it fails to use them. */
#pragma once

#include "find/found.h"

typedef struct mcsec_key_log mcsec_key_log;

mcsec_key_log *mcsec_key_log_new(void);
void mcsec_key_log_free(mcsec_key_log *log);
/* A session is known by a hash of the random in its ClientHello. */
uint64_t mcsec_session_of(mc_span client_random);
/* Looks in the file of tls.keylog_file, which may grow during a live capture. */
bool mcsec_key_log_has(mcsec_key_log *log, uint64_t session);
