/* Putting the values of MCData's elements (TS 24.282 15.2) into words. Private to the MCData parser. */
#pragma once

#include "formats/mcdata/mcdata.h"

enum {
    MC_DATA_CHOICES = 6
};

typedef struct {
    mc_arena *arena;
    mc_data_content *content;
} mc_data_reader;

/* NULL if the octets are absent, or there are too many fields. */
mc_data_field *mc_add_data_field(const mc_data_reader *reader, mc_data_kind kind, const char *name,
                                 mc_span octets);
/* A number within `mask`, shown as one of `words`. */
void mc_add_data_choice(const mc_data_reader *reader, mc_data_kind kind, const char *name, mc_span octet,
                        unsigned mask, const char *const words[MC_DATA_CHOICES]);
/* The value of one Payload element: content type, then data. */
void mc_add_data_payload(const mc_data_reader *reader, mc_span value);
