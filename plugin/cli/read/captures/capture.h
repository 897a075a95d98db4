/* Reading the captures of a recording through the dissector. */
#pragma once

#include "base/host_compat.h"
#include "find/packet.h"
#include "read/inputs.h"
#include "read/recording.h"

/* It keeps what one pass learns for the next. */
typedef struct capture_reader capture_reader;

capture_reader *capture_reader_new(void);
/* Returns whether a later frame has explained an earlier one. */
bool capture_reader_run(capture_reader *reader, const reading *state);
void capture_reader_free(capture_reader *reader);

/* Finding the files that dumpcap or tcpdump has rotated one recording into. Sorts the input_files into
 * recordings, each an array that owns its files, in the order of their first. */
GPtrArray *rotation_group(const GPtrArray *files);

/* The frames of a recording's captures as one sequence in time order. Each file keeps its own order. */
typedef struct {
    ws_record record;
    int file_type;
    int64_t offset;
    place where;
} merged_frame;

typedef struct merge merge;

/* `files` are input_files, of which those that are text are left out. Each has an outcome, which gets its
 * count of frames and any trouble. Secrets in the files go to libwireshark. */
merge *merge_open(const GPtrArray *files, file_outcome *outcomes);
/* Valid until the next call. NULL at the end. */
merged_frame *merge_next(merge *frames);
/* How much has been read; -1 if that is not known. */
int merge_percent(const merge *frames);
void merge_close(merge *frames);

/* The flows that are known to be media, whose frames libwireshark need not see: it takes ten times as long
 * over a frame as the core does.
 *
 * A flow is learnt from a frame in which libwireshark found the same datagram as we do. Its other frames have
 * the same headers, but for lengths, counters and checksums, so libwireshark would agree about them too. */

/* A whole datagram that begins as RTP or RTCP, in plain IP or in one tunnel of GTP-U. */
typedef struct {
    uint64_t flow; /* 0 if the frame has no such datagram */
    mcsec_packet packet;
    bool is_in_tunnel;
    mcsec_route tunnel;
} plain_datagram;

typedef struct media_flows media_flows;

/* Its size is fixed: a flow that another has pushed out is learnt again. Free it with g_free(). */
media_flows *media_flows_new(void);
/* Fills in `datagram`, and returns whether its flow is known. */
bool media_flows_match(const media_flows *flows, ws_record *record, plain_datagram *datagram);
/* `media` is what libwireshark found in the frame of `datagram`, and the core took. */
void media_flows_learn(media_flows *flows, const plain_datagram *datagram, const mcsec_datagram *media);
