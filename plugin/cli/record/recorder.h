/* The records of one recording. */
#pragma once

#include "calls/calls.h"
#include "record/record.h"

/* Each includes those before it. */
typedef enum {
    MEDIA_STREAMS,
    MEDIA_FLOOR,
    MEDIA_BURSTS,
} media_detail;

typedef struct {
    const options *given;
    record_detail detail;
    media_detail media;
    spool_reader take;
    void (*restart)(void *context); /* as in a recording_sink */
    void *context;
    recording_sink listener; /* if it has a context, it gets what it has functions for, too */
} record_sink;

/* As recording_read(), but it gives records. */
void record_recording(const GPtrArray *files, const char *label, const record_sink *to,
                      file_outcome *outcomes);

/* A stream as a record. It gets a verdict like a message's: the worst of its packets, and of the I_MESSAGEs
 * in them. */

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

/* Calls and refusals as records. */

/* What one dialog has carried. */
typedef struct {
    uint32_t verdicts; /* a bit for each mc_status */
    const char *fault; /* the name of the rule of its first error; or NULL */
} leg_notes;

/* `legs` are leg_notes by serial, and clear themselves. `dialog` and `fault` may be NULL. */
void leg_note_verdict(GArray *legs, const mc_dialog *dialog, mc_status verdict, const char *fault);
void record_calls(const mc_calls *calls, const GArray *legs, places *frames, const record_sink *to);

typedef struct refusal_log refusal_log;

refusal_log *refusal_log_new(void);
void refusal_log_free(refusal_log *log);
/* Takes every SIP message, since a refusal need not have MC content. */
void refusal_log_add(refusal_log *log, const checked_message *message, const options *given);
void record_refusals(const refusal_log *log, places *frames, const record_sink *to);

/* A message's own text, for a reader: bounded, with no key material, and with access tokens masked. */
#define TOKEN_MASK "[access token masked]"

/* The SIP message as it was sent. Bodies that are not plain text are left out, and it says so. */
const char *transcribe_message(const mc_result *result, bool shows_tokens);
/* A document or a piece of one. */
const char *transcribe(mc_arena *arena, mc_span text, bool shows_tokens);
