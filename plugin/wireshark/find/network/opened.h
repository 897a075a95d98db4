/* What Wireshark has decrypted or decompressed of a connection, and which frames it has not. */
#pragma once

#include "find/network/flow.h"
#include "find/readers/key_log.h"

typedef struct mcsec_opened mcsec_opened;

mcsec_opened *mcsec_opened_new(const mcsec_channel *outer, mcsec_key_log *key_log);
/* Call for each segment once `outer` has it. `sealed_before` is the flow's count of records before that. */
void mcsec_opened_read(mcsec_opened *opened, const mcsec_flow *outer, uint32_t sealed_before,
                       const mcsec_packet *segment, mcsec_suspicion where);
/* Call when the connection has ended. Returns `where`, widened if the connection turned out to carry
 * signalling. */
mcsec_suspicion mcsec_opened_finish(mcsec_opened *opened, const mcsec_flow *outer_flows,
                                    mcsec_suspicion where);
void mcsec_opened_forget_history(mcsec_opened *opened);
