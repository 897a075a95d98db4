/* A stream as a record. It gets a verdict like a message's: the worst of its packets, and of the I_MESSAGEs
 * in them. */
#pragma once

#include "record/record.h"

/* What the packets showed, and the core's stream does not keep. */
typedef struct {
    const mc_store *store;
    uint32_t first_bad_frame;
    MC_LIST(record_key) keys; /* these three are of its Connect messages */
    MC_LIST(record_voucher) vouchers;
    const record *worst_connect; /* NULL if all are good */
} stream_notes;

/* Takes over the record's keys and vouchers, so it must last. `reason` is that of its I_MESSAGE. */
void stream_note_connect(stream_notes *notes, record *connect, mc_reason reason);
mc_status worst_of_packets(const uint64_t *packets);
/* A record with no more than the stream's kind, ends, SSRC and key ID. */
record record_of_route(mc_arena *arena, record_kind kind, const mc_stream *stream, const options *given);
record record_of_stream(mc_arena *arena, const mc_stream *stream, const stream_notes *notes, places *frames,
                        const options *given);
/* `dialog` may be NULL. */
void record_set_call(record *made, const mc_dialog *dialog);
