/* Makes the records of one recording's media. It keeps a little for each stream, and nothing for a packet. */
#pragma once

#include "read/recording.h"
#include "record/spool.h"

/* Each includes those before it. */
typedef enum {
    MEDIA_STREAMS,
    MEDIA_FLOOR,
    MEDIA_BURSTS,
} media_detail;

typedef struct media_records media_records;

media_records *media_records_new(const options *given, media_detail detail, spool_reader take, void *context);
void media_records_free(media_records *all);
/* Forgets the packets so far. */
void media_records_restart(media_records *all);
/* Gives a floor message at once, and a burst when the next one begins. */
void media_records_add(media_records *all, const checked_packet *checked);
/* Gives the talks, the last bursts, and the streams. */
void media_records_end(media_records *all, const mc_session *session, places *frames);
