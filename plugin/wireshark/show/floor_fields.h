/* The display filter fields under mcsec.floor. Their names are public; docs/fields.md lists them. */
#pragma once

#include "formats/media/floor.h"
#include "show/packet-mcsec.h"

enum {
    MCSEC_FLOOR_FLAGS = 9,
    MCSEC_VIDEO_FLAGS = 5,
};

typedef struct {
    int message;
    int name;
    int subtype;
    int ack_required;
    int ssrc;
    int fault;
    int values[MC_FLOOR_KIND_COUNT]; /* some kinds share a field */
    int flags[MCSEC_FLOOR_FLAGS];    /* of the indicator, from its top bit */
} mcsec_floor_field_ids;

extern mcsec_floor_field_ids mcsec_floor_hf;

void mcsec_register_floor_fields(void);
