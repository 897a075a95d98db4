/* Which messages and fields each RTCP APP name of MC services has. */
#pragma once

#include "formats/media/floor.h"

enum {
    MC_FLOOR_NAME_SIZE = 4,
    MC_FLOOR_SUBTYPES = 16,
};

/* What a number means. A list of these ends with one that has no text. */
typedef struct {
    uint16_t number;
    const char *text;
} mc_floor_word;

/* How the value of a field is laid out. */
typedef enum {
    MC_LAYOUT_NUMBER, /* two octets */
    MC_LAYOUT_OCTET,  /* one, and perhaps a spare one */
    MC_LAYOUT_TOP_BIT,
    MC_LAYOUT_SSRC,
    MC_LAYOUT_TEXT,
    MC_LAYOUT_OCTETS,
    MC_LAYOUT_NAME,
    MC_LAYOUT_REJECTION,
    MC_LAYOUT_QUEUE_INFO,
    MC_LAYOUT_TRACK_INFO,
    MC_LAYOUT_TEXT_LIST,
    MC_LAYOUT_WIDE_TEXT_LIST, /* its lengths may have two octets */
    MC_LAYOUT_SSRC_LIST,
    MC_LAYOUT_LOCATION,
    MC_LAYOUT_LOCATION_LIST,
    MC_LAYOUT_MEDIA_STREAMS,
    MC_LAYOUT_SESSION,
    MC_LAYOUT_MBMS_SUBCHANNEL,
    MC_LAYOUT_MBS_SUBCHANNEL,
    MC_LAYOUT_DATA_SUBCHANNEL,
} mc_floor_layout;

typedef struct {
    uint8_t id;
    const char *name; /* NULL ends a list */
    mc_floor_layout layout;
    mc_floor_kind kind; /* of its first value */
    const mc_floor_word *words;
} mc_floor_field;

typedef struct {
    const char *title; /* NULL if the subtype is not assigned */
    mc_floor_event event;
    const mc_floor_word *causes; /* of its Reject Cause field */
} mc_floor_subtype;

typedef struct {
    const char *name;
    bool is_video;
    const mc_floor_subtype (*subtypes)[MC_FLOOR_SUBTYPES];
    const mc_floor_field *fields;
    const mc_floor_field *shared_fields; /* or NULL */
} mc_floor_protocol;

/* Each is NULL if there is none. */
const mc_floor_protocol *mc_find_floor_protocol(mc_span name);
const mc_floor_field *mc_find_floor_field(const mc_floor_protocol *protocol, uint8_t id);
const char *mc_find_floor_word(const mc_floor_word *words, uint32_t number);

/* Reading the fields that follow the name in a message of floor control and its like (TS 24.380 8.1.3).
 * Appends their values to the message. A bad field gives it a fault; the others are still read (8.1.4). */
void mc_read_floor_fields(mc_arena *arena, const mc_floor_protocol *protocol, mc_span fields,
                          mc_floor_message *message);
