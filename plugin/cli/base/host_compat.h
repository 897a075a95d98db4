/* What differs between Wireshark's versions for a program that hosts it: starting up, and records of
 * libwiretap. CMake sets the HAVE_ macros. */
#pragma once

#include "compat.h"

#include <epan/epan_dissect.h>
#include <wiretap/wtap.h>
#include <wsutil/filesystem.h>
#include <wsutil/wslog.h>

static inline void ws_start_log(const char *name G_GNUC_UNUSED)
{
#ifdef HAVE_NAMELESS_LOG_INIT
    ws_log_init(NULL);
#else
    ws_log_init(name, NULL);
#endif
}

static inline void ws_find_folders(const char *program)
{
#ifdef HAVE_NAMELESS_CONFIGURATION_INIT
    g_free(configuration_init(program));
#else
    g_free(configuration_init(program, NULL));
#endif
}

/* A record with its octets, which a wtap_rec holds by itself only from 4.6 on. */
typedef struct {
    wtap_rec rec;
#ifndef HAVE_RECORD_DATA
    Buffer data;
#endif
} ws_record;

static inline Buffer *ws_record_data(ws_record *record)
{
#ifdef HAVE_RECORD_DATA
    return &record->rec.data;
#else
    return &record->data;
#endif
}

static inline void ws_record_init(ws_record *record, size_t space)
{
#ifdef HAVE_RECORD_DATA
    wtap_rec_init(&record->rec, space);
#else
    wtap_rec_init(&record->rec);
    ws_buffer_init(&record->data, space);
#endif
}

static inline void ws_record_cleanup(ws_record *record)
{
    wtap_rec_cleanup(&record->rec);
#ifndef HAVE_RECORD_DATA
    ws_buffer_free(&record->data);
#endif
}

static inline bool ws_record_read(wtap *file, ws_record *record, int *error, char **detail, int64_t *offset)
{
#ifdef HAVE_RECORD_DATA
    return wtap_read(file, &record->rec, error, detail, offset);
#else
    return wtap_read(file, &record->rec, &record->data, error, detail, offset);
#endif
}

static inline bool ws_record_dump(wtap_dumper *dumper, ws_record *record, int *error, char **detail)
{
#ifdef HAVE_RECORD_DATA
    return wtap_dump(dumper, &record->rec, error, detail);
#else
    return wtap_dump(dumper, &record->rec, ws_buffer_start_ptr(&record->data), error, detail);
#endif
}

/* With no columns and no taps. */
static inline void ws_record_dissect(epan_dissect_t *dissection, int file_type, ws_record *record,
                                     frame_data *frame)
{
#ifdef HAVE_RECORD_DATA
    epan_dissect_run(dissection, file_type, &record->rec, frame, NULL);
#else
    tvbuff_t *tvb = tvb_new_real_data(ws_buffer_start_ptr(&record->data), frame->cap_len,
                                      (int)MIN(MAX(frame->pkt_len, frame->cap_len), INT_MAX));
    epan_dissect_run(dissection, file_type, &record->rec, tvb, frame, NULL);
#endif
}
