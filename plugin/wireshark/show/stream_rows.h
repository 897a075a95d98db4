/* What the statistics say of each stream. They count for themselves, since a filter may leave packets out. */
#pragma once

#include "show/tap.h"

enum {
    MCSEC_REMARK_SIZE = 512
};

/* It lives as long as the program, like the table's rows that point to its text. */
typedef struct {
    const char *name; /* "3: SRTP 192.0.2.10:20000 > 192.0.2.1:20000, SSRC 0a11ce01" */
    uint32_t packets[MC_STATUS_COUNT];
    mc_reason reason; /* of the first unverified packet */
    char remark[MCSEC_REMARK_SIZE];
} mcsec_stream_row;

mcsec_stream_row *mcsec_stream_row_of(wmem_allocator_t *scratch, const mc_stream *stream);
/* Also writes the remark anew: "1 bad, 49 good; GMK 0df9bc39; sip:alice@example.org". */
void mcsec_count_in_row(wmem_allocator_t *scratch, mcsec_stream_row *row, const mcsec_tapped *packet);
