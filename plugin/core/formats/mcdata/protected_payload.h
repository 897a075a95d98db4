/* The Protected and Authenticated Payloads of TS 33.180 8.5, used for MCData and MIKEY's key parameters. */
#pragma once

#include "base/crypto.h"
#include "base/outcome.h"

enum {
    MC_PROTECTED_FLAG = 0x40, /* in the message type (TS 24.282 15.2.2) */
    MC_AUTHENTICATED_FLAG = 0x80,
    MC_MESSAGE_TYPE_MASK = 0x3f,
    MC_MAX_READINGS = 4,
};

typedef struct {
    uint32_t key_id;
    mc_sealed sealed;
    mc_variants variants; /* of this reading */
    mc_span mikey;        /* that carries the key, off-network; the tag does not cover it */
} mc_protected;

/* Nothing says whether the signalling algorithm octet is there, or how long the IV is. These are the ways to
 * read a payload in which its lengths add up; there is seldom more than one. */
typedef struct {
    mc_protected list[MC_MAX_READINGS];
    size_t count;
} mc_readings;

mc_readings mc_protected_parse(mc_span octets);
/* Whether the octets begin as a Protected Payload does: with its flag, and a date before the year 2106. */
bool mc_starts_as_protected(mc_span octets);
/* Whether its date and algorithm are those of a real one. This keeps chance matches in other data rare. */
bool mc_has_likely_header(mc_span octets);
/* Whether a two-octet length and a Protected Payload of that length stand anywhere in the octets. */
bool mc_hides_protected(mc_span octets);
/* Whether the octets end with a Protected Payload, whatever comes before it. */
bool mc_ends_with_protected(mc_span octets);
/* The original payload, if the octets have the form of an Authenticated Payload; else absent. */
mc_span mc_authenticated_original(mc_span octets);
/* Whether they end with the element of an ECCSI signature, as an Authenticated Payload and an EAR do. */
bool mc_ends_with_signature(mc_span octets);
/* Why either keeps a message from being good. */
extern const char mc_unchecked_signature[];

/* What the parser of MIKEY shares with that of Protected Payloads, since each may hold the other. */
enum {
    MC_MIKEY_VERSION = 1,
    MC_MIKEY_DATA_TYPE_SAKKE = 26,
    MC_ECCSI_POINT_SIZE = 65,
    MC_ECCSI_SIGNATURE_SIZE = 64 + MC_ECCSI_POINT_SIZE,
};

/* False for the other modes of MIKEY, which MC services do not use. */
static inline bool mc_is_i_message(mc_span octets)
{
    return octets.len >= 2 && octets.at[0] == MC_MIKEY_VERSION && octets.at[1] == MC_MIKEY_DATA_TYPE_SAKKE;
}
