/* MIKEY's key parameters extension (TS 33.180 E.6). */
#pragma once

#include "base/arena.h"
#include "formats/key_name.h"
#include "formats/mcdata/protected_payload.h"

typedef struct {
    bool are_known;
    mc_key_type type;
    mc_validity validity;
    const char *text;
    const char *groups;
} mc_key_parameters;

/* The Protected Payload in the extension's data. There is no reading if it has none. */
mc_readings mc_key_parameters_sealed(mc_span extension);
/* From that payload's plaintext, or from the data of an older extension, which is in clear. They are not
 * known if it is malformed. */
mc_key_parameters mc_key_parameters_parse(mc_arena *arena, mc_span content);
