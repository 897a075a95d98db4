/* Finding I_MESSAGEs by their content, whatever they are labelled: in binary, base64 or hex. */
#pragma once

#include "base/arena.h"

typedef enum {
    MC_MIKEY_BINARY,
    MC_MIKEY_BASE64,
    MC_MIKEY_HEX,
    MC_MIKEY_ENCODING_COUNT,
} mc_mikey_encoding;

typedef struct {
    mc_span text;   /* where it stands */
    mc_span octets; /* absent if there is none */
} mc_found_mikey;

/* Takes the next I_MESSAGE that can be read to its end off the front of `rest`. */
mc_found_mikey mc_next_mikey(mc_arena *arena, mc_span *rest, mc_mikey_encoding encoding);
/* Whether an I_MESSAGE in any encoding goes on beyond `point`, which lies in `octets`. */
bool mc_mikey_reaches(mc_arena *arena, mc_span octets, const char *point);
