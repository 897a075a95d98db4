/* Reassembling IP fragments. Wireshark keeps a left-over fragment for ever and joins it to the next datagram
 * with the same identification, which would make an honest message bad. Nor does it say what was lost. */
#pragma once

#include "find/ip.h"

typedef struct mcsec_fragments mcsec_fragments;

mcsec_fragments *mcsec_fragments_new(mcsec_ledger *ledger);
/* Enters the datagrams that are still unfinished as lost. */
void mcsec_fragments_free(mcsec_fragments *fragments);
/* True if this fragment completes `whole`, which lives as long as the frame. */
bool mcsec_fragments_add(mcsec_fragments *fragments, const mcsec_ip *fragment, mcsec_packet *whole);
